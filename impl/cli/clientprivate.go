package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// privateFlags are those that make a call a private one.
type privateFlags struct {
	users                 []string
	alias                 string
	answer                mc.AnswerMode
	first, force, unkeyed bool
}

func (p *privateFlags) declare(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringSliceVar(&p.users, "to", nil, "make a private call to the user with this `ID`, or its user part; with --first-to-answer, to several")
	f.StringVar(&p.alias, "to-alias", "", "make a private call to the holder of this functional `alias`")
	f.BoolVar(&p.first, "first-to-answer", false, "ring all who are called, and connect the first who answers")
	f.TextVar(&p.answer, "answer-mode", mc.AnswerModeUnstated, "ask the called device to answer in this `mode`: auto or manual")
	completeWith(cmd, "answer-mode", "auto", "manual")
	f.BoolVar(&p.force, "force", false, "make the called device answer, whatever its setting")
	f.BoolVar(&p.unkeyed, "unkeyed", false, "send no key for the call, as a device without --keys would refuse it")
}

func (p *privateFlags) given() bool { return len(p.users) > 0 || p.alias != "" }

// check refuses the flags of the other kind of call.
func (p *privateFlags) check(cmd *cobra.Command) error {
	foreign, why := []string{"first-to-answer", "answer-mode", "force", "unkeyed", "pre-established"}, "needs --to or --to-alias"
	if p.given() {
		foreign, why = []string{"group", "chat", "broadcast", "rejoin", "through", "peril", "participants"}, "is not for a private call"
	}
	for _, name := range foreign {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s %s", name, why)
		}
	}
	return nil
}

func (p *privateFlags) call(a *account, service mc.Service, urgency device.Urgency) device.PrivateCall {
	call := device.PrivateCall{
		Service: service, ToAlias: mc.Alias(a.qualify(p.alias)), FirstToAnswer: p.first,
		Answer: p.answer, Force: p.force, Unkeyed: p.unkeyed, Urgency: urgency,
	}
	for _, user := range p.users {
		call.Users = append(call.Users, mc.UserID(a.qualify(user)))
	}
	return call
}
