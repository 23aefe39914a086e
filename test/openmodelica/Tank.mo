model Tank "A tank that leaks in proportion to its level, and twice as fast while its drain is open"
  parameter Real leak = 0.5 "per second";
  parameter Real start = 1 "the first level";
  parameter Real low = -1 "the level at which the simulation is over";
  parameter Real notice = 1000 "the level that is worth a warning";
  input Real inflow(start = 0);
  input Boolean drain(start = false);
  output Real level(start = start, fixed = true);
  output Real passed(start = 0, fixed = true) "all that has flowed in";
  output Real net "reads both inputs at once";
  output Integer openings(start = 0, fixed = true);
  Real depth = level "an alias of a state";
  Real gauge(start = 1) "needs a nonlinear solver";
protected
  function say
    input String text;
    external "C" puts(text) annotation(Include = "#include <stdio.h>");
  end say;
equation
  net = inflow - (if drain then 2 else 1) * leak * level;
  der(level) = net;
  der(passed) = inflow;
  gauge ^ 3 + gauge = 2 * level;
  when drain then
    openings = pre(openings) + 1;
    say("the drain opens");
  end when;
  when level < low then
    terminate("the tank is as good as empty");
  end when;
  assert(level < notice, "the level is high", AssertionLevel.warning);
  assert(level < 10, "the tank is 100% spilt at " + String(level));
end Tank;
