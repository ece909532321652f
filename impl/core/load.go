package core

import (
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// Survey measures what the outbox owes to recipients that are answering.
func (n *Node) Survey(now mc.Instant) delivery.Load { return n.outbox.Survey(now) }

// UserOf returns the user who is behind a request from a client or a participating function.
func (n *Node) UserOf(m *mc.Message) mc.UserID {
	if m.From == mc.RoleClient {
		return n.userAt(m.Service, m.AssertedIdentity)
	}
	return m.CallingUserID
}
