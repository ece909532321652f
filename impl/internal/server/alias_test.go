//go:build unix

package server_test

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestCommandsShowTheAlias(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, desk := r.fixed("ann", udp), r.roaming("desk", udp)
	ann.Aliases, r.more = []string{id("chief")}, `functional-aliases: [{id: "`+id("chief")+`"}]`
	ann.oblige()
	r.start()
	ann.send(ann.activation(ptt), 200)
	alert := ann.alert(ptt, engines)
	alert.info["functional-alias-URI"] = id("chief")
	ann.send(alert, 200)

	shows := func(args ...string) {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		cmd := exec.CommandContext(ctx, os.Args[0], append(args, "--config", r.writeSite())...)
		cmd.Env = r.command().Env
		if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), ann.ID+" as "+id("chief")) {
			t.Fatalf("%v ended with %v:\n%s", args, err, out)
		}
	}
	shows("client", "watch", "--count", "1", "--user", desk.ID, "--server", r.sip[udp])
	r.stop()
	shows("status")
}
