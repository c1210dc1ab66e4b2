package conform

import "fmt"

// A testCase is one row of the table. It runs in a simulation of its own, from power-on.
type testCase struct {
	id, limit string
	run       func(*tester)
	needs     []string // earlier cases, whose findings it uses
}

const startUpID = "start-up"

func cases(p Profile) []testCase {
	const stops = "stops"
	timed, echo := []string{"disconnect", "error-reset"}, []string{"echo-data"}
	return []testCase{
		{startUpID, "reaches Run and stays", (*tester).startUp, nil},
		{"autostart", "silent until a NULL", (*tester).autoStart, nil},
		{"start-rate", fmt.Sprintf("%v to %v Mbit/s", p.slowest, p.fastest), (*tester).startRate, nil},
		{"first-null", fmt.Sprintf("%09b", firstNull), (*tester).firstNull, nil},
		{"stop", "one wire at a time", (*tester).stopOrder, nil},
		{"disconnect", p.disconnect.String(), (*tester).disconnectTime, nil},
		{"error-reset", p.reset.String(), (*tester).errorReset, timed[:1]},
		{"error-wait", p.wait.String(), (*tester).errorWait, timed},
		{"started-timeout", p.timeout.String(), (*tester).startedTimeout, nil},
		{"connecting-timeout", p.timeout.String(), (*tester).connectingTimeout, nil},
		{"parity", stops, (*tester).parity, nil},
		{"escape", stops, (*tester).escape, nil},
		{"sequence", stops, (*tester).sequence, timed},
		{"simultaneous", "does not lock up", (*tester).simultaneous, nil},
		{"restarts", "Run after each", (*tester).manyRestarts, nil},
		{"echo-data", "all, in order", (*tester).echoData, nil},
		{"echo-eep", "all, in order", (*tester).echoEEP, echo},
		{"echo-empty", "passed on or dropped", (*tester).echoEmpty, echo},
		{"echo-flow", "all, within credit", (*tester).echoFlow, echo},
		{"echo-cut", "the next packet whole", (*tester).echoCut, echo},
		{"credit-granted", fmt.Sprint("at most ", maxCredit), (*tester).creditGranted, nil},
		{"credit-excess", stops, (*tester).creditExcess, nil},
		{"credit-overrun", stops, (*tester).creditOverrun, echo},
	}
}

// missing returns why a case cannot run with what has been found, or "".
func (c testCase) missing(f findings) string {
	for _, id := range c.needs {
		if id == "disconnect" && f.disconnect == 0 || id == "error-reset" && f.listens == 0 {
			return "needs the time from " + id
		}
	}
	return ""
}
