package core_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// TestTranscriptsApart plays each transcript on one node and on two, and requires
// that after every command the devices have seen the same. It leaves out what
// speaks of one process: a commit that fails, a peer's request, its bridges, and all that
// follows a layout of the transcript's own.
func TestTranscriptsApart(t *testing.T) {
	compareLayout(t, func(together, apart view) string { return cmp.Diff(together, apart) }, func(newPlayer func() *player) transcript.Player {
		apart := &pair{users: newPlayer(), groups: newPlayer(), asked: map[mc.Transaction]mc.Transaction{}}
		apart.users.routesUsers = true
		return apart.play
	})
}

// A layout plays a transcript on something other than one whole server.
type layout func(newPlayer func() *player) transcript.Player

// A view has what each device has seen.
type view = map[string][]string

func compareLayout(t *testing.T, differ func(together, other view) string, other layout) {
	files, _ := filepath.Glob("testdata/*.txt") // The pattern is well formed.
	for _, file := range files {
		for _, service := range mc.Services {
			if strings.HasSuffix(file, "."+service.Other().String()+".txt") {
				continue
			}
			t.Run(filepath.Base(file)+"/"+service.String(), func(t *testing.T) { replayApart(t, file, service, differ, other) })
		}
	}
}

func replayApart(t *testing.T, file string, service mc.Service, differ func(together, other view) string, other layout) {
	newPlayer := func() *player { return &player{service: service, now: 1000, disk: map[string][]byte{}} }
	together, apart := newPlayer(), other(newPlayer)
	ended := false
	datadriven.RunTest(t, file, func(t *testing.T, d *datadriven.TestData) string {
		if ended = ended || d.HasArg("only") || strings.Contains(d.Input, "routes:"); ended || d.Cmd == "peer" || d.Cmd == "bridges" {
			return d.Expected
		}
		if d.Cmd == "start" && together.node != nil { // What a crash repeats depends on how many outboxes there are.
			save := &datadriven.TestData{Cmd: "wait", CmdArgs: []datadriven.CmdArg{{Key: "for", Vals: []string{"200ms"}}}}
			together.play(t, save)
			apart(t, save)
		}
		command := *d
		command.Input = strings.ReplaceAll(d.Input, "SERVICE", service.String())
		command.CmdArgs = slices.DeleteFunc(slices.Clone(d.CmdArgs), func(arg datadriven.CmdArg) bool { return arg.Key == "quiet" || arg.Key == "fail" })
		if diff := differ(seen(together.play(t, &command)), seen(apart(t, &command))); diff != "" {
			t.Errorf("%s (-together +apart):\n%s", d.Pos, diff)
		}
		return d.Expected
	})
}

var (
	seenLine   = regexp.MustCompile(`(?m)^(responds|to \S+:) (.*?)  \[.*\]$`)
	notifyMark = regexp.MustCompile(` (sequence|p-id)=\S+`)
)

// seen returns the responses, and each device's requests, in order. Apart, an
// affiliation passes through more states, so only a dialog's last NOTIFY counts.
func seen(played string) view {
	all := view{}
	for _, line := range seenLine.FindAllStringSubmatch(played, -1) {
		switch who, what := line[1], line[2]; {
		case slices.Contains([]string{"to controlling:", "to participating:", "to notifier:", "to subscriber:"}, who):
		case who != "responds" && strings.Contains(what, " leg="): // A call's requests are in no order with the outbox.
			all[who+" call"] = append(all[who+" call"], what)
		case strings.Contains(what, "method=notify"):
			all[who] = []string{notifyMark.ReplaceAllString(what, "")}
		default:
			all[who] = append(all[who], what)
		}
	}
	return all
}

// pair is a participating and a controlling function, and the network between them.
type pair struct {
	users, groups *player
	// asked has the sender's ID of each request that has crossed, by the recipient's.
	asked  map[mc.Transaction]mc.Transaction
	lastID mc.Transaction
}

// crossing keeps the IDs of those requests from the players' own.
const crossing mc.Transaction = 1 << 32

func (p *pair) play(t *testing.T, d *datadriven.TestData) string {
	as := func(role mc.Role) *datadriven.TestData {
		command := *d
		command.CmdArgs = append(slices.Clone(d.CmdArgs), datadriven.CmdArg{Key: "only", Vals: []string{role.String()}})
		return &command
	}
	if slices.Contains([]string{"start", "reload", "wipe", "wait", "emergency"}, d.Cmd) {
		p.groups.play(t, as(mc.RoleControlling))
	}
	if d.Cmd == "emergency" {
		return ""
	}
	p.users.play(t, as(mc.RoleParticipating))
	p.groups.now = p.users.now
	for busy := d.Cmd != "wipe"; busy; {
		busy = p.carry(p.users, p.groups)
		busy = p.carry(p.groups, p.users) || busy
	}
	return p.users.naming(p.users.out.String())
}

// carry gives one function the other's responses and requests, and lets it work.
func (p *pair) carry(from, to *player) (busy bool) {
	for _, out := range from.replies {
		to.node.Answered(to.now, p.asked[out.ID], out.Shared)
		busy = true
	}
	from.replies = nil
	from.waiting = slices.DeleteFunc(from.waiting, func(out core.Output) bool {
		if out.Role != mc.RoleClient {
			to.node.Request(to.now, p.overTheWire(out), core.Arrival{To: out.Role})
			busy = true
		}
		return out.Role != mc.RoleClient
	})
	to.node.Tick(to.now)
	if changes := to.node.Flush(); changes != nil {
		to.commit(changes)
		to.node.Committed(to.now, true)
		busy = true
	}
	for _, out := range slices.Clone(to.node.Outputs()) {
		to.carry(out)
		busy = true
	}
	return busy
}

// overTheWire adds to a request what the SIP edge would.
func (p *pair) overTheWire(out core.Output) *mc.Message {
	p.lastID++
	m := out.Message()
	m.Transaction, p.asked[crossing+p.lastID] = crossing+p.lastID, out.ID
	if m.Method == mc.MethodSubscribe && !m.InDialog {
		m.Dialog = mc.Dialog(fmt.Sprint("peer", p.lastID))
	}
	m.InDialog = m.InDialog || m.Method == mc.MethodNotify
	return m
}

// withRoutedUsers adds the routes that private calls need. One for the domain would also make every group exist.
func withRoutedUsers(s *site.Site, service mc.Service) *site.Site {
	s = new(*s)
	s.Routes = slices.Clone(s.Routes)
	for _, u := range s.Users(service) {
		s.Routes = append(s.Routes, site.Route{Functions: mc.SetOf(mc.RoleControlling), Group: mc.GroupID(u.ID)})
	}
	return s
}
