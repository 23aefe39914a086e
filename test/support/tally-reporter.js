// Ends the output with one plain line that any CI can read.
export default class TallyReporter {
  onTestRunEnd(modules, errors) {
    const states = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result().state));
    const total = (state) => states.filter((found) => found === state).length;
    const broken = errors.length + modules.filter((module) => module.errors().length > 0).length;
    console.log(`${total('passed')} passed, ${total('failed') + broken} failed, ${total('skipped')} skipped`);
  }
}
