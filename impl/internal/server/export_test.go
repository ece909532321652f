package server

import "github.com/mayday/mayday/impl/mc"

// SetClock replaces the clock by which admission judges age.
func (o *Options) SetClock(clock func() mc.Instant) { o.clock = clock }

// SetTrace has trace called inside each step of each handler.
func (o *Options) SetTrace(trace func(mc.Step)) { o.trace = trace }
