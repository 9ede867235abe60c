/** A line of GStreamer's debug log at `ms` since the start. */
export function traced(record, ms = 0, pid = 100) {
  const clock = new Date(ms).toISOString().slice(12, 23);
  return `${clock}000000 ${String(pid).padStart(5)} 0x55d0 TRACE             GST_TRACER :0:: ${record};\n`;
}

export const element = (name, latency, number) =>
  `latency_tracer_element, name=(string)${name}, frame_latency=(double)${latency.toFixed(6)}, avg=(double)999.0, min=(double)0.0, max=(double)999.0, frame_num=(uint)${number}, is_bin=(boolean)0`;

export const ends = (source, sink) =>
  `pipeline_name=(string)pipeline0, source_name=(string)${source}, sink_name=(string)${sink}, `;

export const pipeline = (latency, number, fps, names = '') =>
  `latency_tracer_pipeline, ${names}frame_latency=(double)${latency.toFixed(6)}, avg=(double)999.0, min=(double)0.0, max=(double)999.0, latency=(double)777.0, fps=(double)${fps.toFixed(6)}, frame_num=(uint)${number}`;

/** Frames 40 ms apart through an element `infer`, in a pipeline that takes 1 ms more. */
export function tracerLog(latencies, { pid = 100, names = ends('cam', 'out') } = {}) {
  return latencies
    .map((ms, index) =>
      [element('infer', ms, index + 1), pipeline(ms + 1, index + 1, 25, names)]
        .map((record) => traced(record, index * 40, pid))
        .join(''),
    )
    .join('');
}
