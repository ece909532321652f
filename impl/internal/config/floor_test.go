package config

import (
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const everyFloorKey = `domain: d
calls:
  floor-control: {max-queue: 0, pre-emptive-priority: 7, repeats: 5, repeat-interval: 2s, silence-limit: 6s, talk-limit: 1m, hang-time: none}
  transmission-control: {max-transmitters: 3, max-streams: 9, no-receiver-limit: none, talk-limit: 1h, reception-hang-time: 2m}
users: {id: sip:a@d}
groups: {id: sip:g@d, max-transmitters: 8, hang-time: 45s, reception: automatic, members: {id: sip:a@d, receive-only: true}}
`

func TestEveryFloorKey(t *testing.T) {
	c := mustParse(t, everyFloorKey)
	equal(t, c.Site.Calls[mc.PTT].Floor, site.Floor{
		MaxTransmitters: 1, PreEmptive: 7, Repeats: 5, Repeat: 2 * time.Second, EndOfMedia: 6 * time.Second, TalkLimit: time.Minute,
	})
	equal(t, c.Site.Calls[mc.Video].Floor, site.Floor{
		MaxTransmitters: 3, MaxQueue: 10, MaxStreams: 9, Repeats: 3, Repeat: time.Second, EndOfMedia: 10 * time.Second, TalkLimit: time.Hour, HangTime: 5 * time.Minute,
		ReceptionHangTime: 2 * time.Minute,
	})
	equal(t, c.Site.Group(mc.Video, "sip:g@d").Calls, site.GroupCalls{
		MaxTransmitters: 8, HangTime: 45 * time.Second, AutoReceive: true, Seats: map[mc.UserID]site.Seat{"sip:a@d": {ReceiveOnly: true}},
	})
}

func TestFloorProblems(t *testing.T) {
	for _, c := range [][3]string{
		{"max-queue: 0", "max-queue: 254", `f:3: the number is "254": give a whole one from 0 to 253`},
		{"max-queue: 0", "max-transmitters: 2", `f:3: unknown key "max-transmitters"`},
		{"talk-limit: 1m", "talk-limit: none", `f:3: "none" is not a length of time from 1s to 18h`},
		{"silence-limit: 6s", "silence-limit: 400ms", `f:3: "400ms" is not a length of time from 1s to 18h`},
		{"talk-limit: 1h", "talk-limit: 19h", `f:4: "19h" is not a length of time from 1s to 18h, nor none`},
		{"automatic", "forced", `f:6: unknown mode "forced"`},
	} {
		if _, err := parse("f", []byte(strings.Replace(everyFloorKey, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}
