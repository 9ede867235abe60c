"""The usual way to publish a folder: for each file an MD5 pass, a SHA-256 pass, then boto3's managed upload."""
import hashlib
import os
import pathlib
import sys

import boto3

s3 = boto3.client("s3", endpoint_url=os.environ["AWS_ENDPOINT_URL"])
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    digests = {}
    for algorithm in ("md5", "sha256"):
        with path.open("rb") as file:
            digests[f"{algorithm}sum"] = hashlib.file_digest(file, algorithm).hexdigest()
    tags = "&".join(f"{name}={value}" for name, value in digests.items())
    s3.upload_file(str(path), "images", f"objects/{path.name}", ExtraArgs={"Tagging": tags})
