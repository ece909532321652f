package core_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	gocmp "github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/transcript"
	"github.com/mayday/mayday/impl/mc"
)

// TestTranscriptsPartitioned is TestTranscriptsApart for a cluster. One node has every
// partition, which makes no difference: all that passes between two entities leaves it.
func TestTranscriptsPartitioned(t *testing.T) {
	compareLayout(t, differPerSender, func(newPlayer func() *player) transcript.Player {
		c := &clusterOfOne{player: newPlayer(), asked: map[mc.Transaction]mc.Transaction{}}
		c.partitioned = true
		return c.play
	})
}

var (
	constituent  = regexp.MustCompile(` associated-group-id=\S+`)
	callingGroup = regexp.MustCompile(` calling-group-id=\S+`)
)

// differPerSender allows for two things. Different groups' notices are in no order. And a temporary group's news takes
// a commit to reach a constituent, so a re-INVITE overtakes fewer notices there, and is less often repeated by MESSAGE.
func differPerSender(together, cluster view) string {
	split := func(whole view) view {
		parts := view{}
		for who, lines := range whole {
			for _, line := range lines {
				from := who + cmp.Or(constituent.FindString(line), callingGroup.FindString(line))
				parts[from] = append(parts[from], line)
			}
		}
		return parts
	}
	want, got := split(together), split(cluster)
	for from, lines := range want {
		if who, _, _ := strings.Cut(from, " associated-group-id="); cluster[who+" call"] != nil && who != from && got[from] != nil {
			want[from] = lines[:min(len(lines), len(got[from]))]
		}
	}
	return gocmp.Diff(want, got)
}

func claims(claim core.Claim) (all [core.Partitions]core.Claim) {
	for p := range all {
		all[p] = claim
	}
	return all
}

func (p *player) adoptAll(t *testing.T, now mc.Instant) {
	var records []mc.Record
	for _, key := range slices.Sorted(maps.Keys(p.disk)) {
		records = append(records, mc.Record{Key: key, Value: p.disk[key]})
	}
	p.node.Chart(claims(core.Claim(now) + core.Claim(p.lastID)))
	if err := p.node.Adopt(now, core.AllPartitions, records); err != nil {
		t.Fatal(err)
	}
}

type clusterOfOne struct {
	*player
	asked   map[mc.Transaction]mc.Transaction
	crossed mc.Transaction
}

func (c *clusterOfOne) play(t *testing.T, d *datadriven.TestData) string {
	if c.player.play(t, d); d.Cmd == "emergency" || d.Cmd == "wipe" {
		return ""
	}
	for c.carry(t) {
		c.settle(false)
	}
	return c.naming(c.out.String())
}

// carry gives the node its own responses and requests.
func (c *clusterOfOne) carry(t *testing.T) (busy bool) {
	for _, out := range c.replies {
		c.node.Answered(c.now, c.asked[out.ID], overTheLink(t, out.Shared))
	}
	busy, c.replies = len(c.replies) > 0, nil
	c.waiting = slices.DeleteFunc(c.waiting, func(out core.Output) bool {
		if out.Role == mc.RoleClient {
			return false
		}
		c.crossed++
		m := overTheLink(t, out.Message())
		m.Transaction, c.asked[crossing+c.crossed], busy = crossing+c.crossed, out.ID, true
		if !c.node.Passed(c.now, c.node.Stamp(out.Passage), m, core.Arrival{To: out.Role}) {
			t.Errorf("a current stamp is refused: %+v", out.Passage)
		}
		return true
	})
	return busy
}

func overTheLink(t *testing.T, m *mc.Message) (arrived *mc.Message) {
	data, err := json.Marshal(m)
	if err == nil {
		err = json.Unmarshal(data, &arrived)
	}
	if err != nil {
		t.Fatal(err)
	}
	return arrived
}

const movingSite = `users:
  - {id: $ana, contact: "sip:127.0.0.1", affiliate: [$engines], allow: [activate-emergency-alert, cancel-emergency-alert]}
  - {id: $ben, contact: "sip:127.0.0.1", affiliate: [$engines]}
  - {id: $cho, contact: "sip:127.0.0.1", affiliate: [$engines]}
groups: [{id: $engines, members: [$ana, $ben, $cho], allow: [emergency-alert]}]`

func command(name, input string, arguments ...string) *datadriven.TestData {
	d := &datadriven.TestData{Cmd: name, Input: input}
	for pair := range slices.Chunk(arguments, 2) {
		d.CmdArgs = append(d.CmdArgs, datadriven.CmdArg{Key: pair[0], Vals: pair[1:]})
	}
	return d
}

// TestMigration leaves a single server owing notices to devices in several partitions, and has a cluster deliver them.
func TestMigration(t *testing.T) {
	single := &player{service: mc.PTT, now: 1000, disk: map[string][]byte{}, silent: []string{"ben", "cho"}}
	single.play(t, command("start", movingSite))
	single.play(t, command("send", "request-uri=engines alert-ind=true", "from", "ana"))
	single.play(t, command("send", "request-uri=engines alert-ind=false", "from", "ana"))
	single.play(t, command("wait", "", "for", "1s"))

	c := &clusterOfOne{player: &player{service: mc.PTT, now: 3000, disk: map[string][]byte{}, partitioned: true}, asked: map[mc.Transaction]mc.Transaction{}}
	owing := map[core.Partition]int{}
	for key, value := range single.disk {
		records, err := core.Partitioned(mc.Record{Key: key, Value: value})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range records {
			if c.disk[r.Key] = r.Value; strings.HasPrefix(r.Key, "notice/") {
				owing[core.PartitionOf(r.Key)]++
			}
		}
	}
	want := map[core.Partition]int{core.PartitionOfID(transcript.URI("ben")): 2, core.PartitionOfID(transcript.URI("cho")): 2}
	if diff := gocmp.Diff(want, owing); diff != "" {
		t.Errorf("notices by partition (-want +got):\n%s", diff)
	}
	heard := seen(c.play(t, command("start", movingSite)))
	later := seen(c.play(t, command("send", "request-uri=engines alert-ind=true", "from", "ana")))
	for _, who := range []string{"to ben:", "to cho:"} {
		indicators := regexp.MustCompile(`alert-ind=\w+`).FindAllString(strings.Join(append(heard[who], later[who]...), " "), -1)
		if got := strings.Join(indicators, " "); got != "alert-ind=true alert-ind=false alert-ind=true" {
			t.Errorf("%s %s", who, got)
		}
	}
}

// TestSingleServerFinishesWhatAClusterBegan starts one on a cluster's store at each stage of
// the fixed devices' affiliation, and again when an alert has its 200 but has not left its group.
func TestSingleServerFinishesWhatAClusterBegan(t *testing.T) {
	cluster := &clusterOfOne{player: &player{service: mc.PTT, now: 1000, disk: map[string][]byte{}, partitioned: true}, asked: map[mc.Transaction]mc.Transaction{}}
	raise, cancel := command("send", "request-uri=engines alert-ind=true", "from", "ana"), command("send", "request-uri=engines alert-ind=false", "from", "ana")
	restore := func(then *datadriven.TestData, want string) {
		t.Helper()
		single := &player{service: mc.PTT, now: 3000, disk: maps.Clone(cluster.disk)}
		heard := seen(single.play(t, command("start", movingSite)) + single.play(t, then))
		for _, who := range []string{"to ben:", "to cho:"} {
			if got := strings.Join(regexp.MustCompile(`alert-ind=\w+`).FindAllString(strings.Join(heard[who], " "), -1), " "); got != want {
				t.Errorf("%s %q, and not %q", who, got, want)
			}
		}
		single.play(t, command("wait", "", "for", "1s"))
		for key := range single.disk {
			if strings.HasPrefix(key, "notice/") {
				t.Errorf("%s is still owed", key)
			}
		}
	}
	cluster.player.play(t, command("start", movingSite))
	for busy := true; busy; cluster.settle(false) {
		restore(raise, "alert-ind=true")
		busy = cluster.carry(t)
	}
	cluster.play(t, command("wait", "", "for", "1s")) // What has been delivered is saved, and so not repeated.
	cluster.player.play(t, raise)
	cluster.carry(t)
	cluster.settle(false)
	restore(cancel, "alert-ind=true alert-ind=false")
}

// TestPartitionsAreFixedAndEven holds the hash, on which every stored record depends, and its spread over IDs that are much alike.
func TestPartitionsAreFixedAndEven(t *testing.T) {
	got := []core.Partition{
		core.PartitionOfID("sip:engines@mc.example"), core.PartitionOf("controlling/mcptt/sip:a%2Fb@mc.example/alert/x/"), core.PartitionOf("notice/0000000000000001/40"),
	}
	if want := []core.Partition{44, 37, 63}; !slices.Equal(got, want) || got[1] != core.PartitionOfID("sip:a/b@mc.example") {
		t.Errorf("the partitions are %v, and not %v", got, want)
	}
	var counts [core.Partitions]int
	for i := range 1000 * core.Partitions {
		counts[core.PartitionOfID(mc.URI(fmt.Sprintf("sip:unit-%d@mc.example", i)))]++
	}
	if least, most := slices.Min(counts[:]), slices.Max(counts[:]); least < 850 || most > 1150 {
		t.Errorf("partitions have from %d to %d users", least, most)
	}
}
