"""One serial pass over primary files that picks out what the checks need, and then checks nothing."""
import gzip
import sys
from xml.etree.ElementTree import iterparse

COMMON = "{http://linux.duke.edu/metadata/common}"
RPM = "{http://linux.duke.edu/metadata/rpm}"

packages = []
for path in sys.argv[1:]:
    with gzip.open(path) as file:
        for _, element in iterparse(file):
            if element.tag == COMMON + "package":
                texts = [element.findtext(COMMON + name) for name in ("name", "arch", "checksum", "format/" + RPM + "sourcerpm")]
                packages.append((texts, element.find(COMMON + "version").attrib, element.find(COMMON + "location").get("href")))
                element.clear()
print(len(packages))
