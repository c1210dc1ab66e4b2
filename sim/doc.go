// Package sim is the discrete-event kernel: time, clocks, signals and processes.
//
// A design is a tree of [Scope] values, one for each block. Hardware is
// callbacks on clock edges ([Scope.OnRise]), signal changes ([Scope.OnChange])
// and times ([Scope.NewTimer]). Software is coroutines ([Scope.Go]).
//
// An instant is a series of delta cycles, as in VHDL: every process that is due
// runs and reads the old values, then all signals take their new ones, which
// may make more processes due. Within a delta cycle, processes run in the order
// of their paths, so a result never depends on the order in which blocks were made.
//
// A [Sim] shares nothing with any other, and is used from one goroutine.
package sim
