// Python, off the page's thread. A job is {samples, rate, settings}; visitor.py does the work.
export async function serve(numpyWheel) {
  const beside = (name) => new URL(name, import.meta.url).href;
  try {
    const { loadPyodide } = await import(beside("pyodide/pyodide.mjs"));
    const bytesOf = async (name) => {
      const response = await fetch(beside(name));
      if (!response.ok) throw new Error(`${name} is not on the server`);
      return response.arrayBuffer();
    };
    const [python, numpy, core] = await Promise.all([
      loadPyodide({ indexURL: beside("pyodide/") }), bytesOf(`pyodide/${numpyWheel}`), bytesOf("sparsekit.zip"),
    ]);
    const extractDir = python.runPython("import site; site.getsitepackages()[0]");
    for (const archive of [numpy, core]) python.unpackArchive(archive, "zip", { extractDir });
    const visitor = python.pyimport("visitor");
    python.setStdout({ batched: (printed) => linesLeft-- > 0 && postMessage({ printed }) });
    let linesLeft = 0; // a print in the shrinkage runs thousands of times

    onmessage = ({ data: { samples, rate, settings } }) => {
      linesLeft = 12;
      const given = [samples, settings].map((value) => python.toPy(value));
      const answer = visitor.run(given[0], rate, given[1], (progress) => postMessage({ progress }));
      postMessage({ result: answer.toJs({ dict_converter: Object.fromEntries }) });
      for (const proxy of [answer, ...given]) proxy.destroy();
    };
    postMessage({ ready: true });
  } catch (error) {
    postMessage({ failed: error.message });
  }
}
