package core

import (
	"bytes"

	"github.com/mayday/mayday/impl/mc"
)

// FailingToWrite returns options under which writing a record that holds the text panics.
func (o Options) FailingToWrite(text string) Options {
	o.written = func(records []mc.Record) {
		for _, r := range records {
			if bytes.Contains(r.Value, []byte(text)) {
				panic("a bug")
			}
		}
	}
	return o
}

// LimitRounds lowers the bound on an event's chain of messages.
func (n *Node) LimitRounds(rounds int) { n.options.rounds = rounds }
