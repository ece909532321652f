package site

import (
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Floor is what a service's floor or transmission control server is set to (TS 24.380 and TS 24.581, clause 11).
type Floor struct {
	// MaxTransmitters is how many may send at once in an MCVideo call, unless its group says. MCPTT has one talker.
	MaxTransmitters int
	// MaxQueue is how many requests may wait. With zero none is queued.
	MaxQueue int
	// MaxStreams is how many transmissions an MCVideo participant may ask to receive at once.
	MaxStreams int
	// PreEmptive is the lowest floor priority that overrides those below it. With zero none does.
	PreEmptive int
	// Repeats is how often a packet that may be lost is sent again, and Repeat after how long.
	Repeats int
	Repeat  time.Duration
	// EndOfMedia is how long one who holds the floor may send nothing.
	EndOfMedia time.Duration
	// TalkLimit is how long it may send. Zero sets no limit.
	TalkLimit time.Duration
	// NoReceiver is how long an MCVideo transmission may go on that nobody receives. Zero sets no limit.
	NoReceiver time.Duration
	// HangTime is how long a call's floor may be idle, unless its group says. Zero sets no limit.
	HangTime time.Duration
	// ReceptionHangTime is how long an MCVideo call may go on after its last reception has ended. Zero sets no limit.
	ReceptionHangTime time.Duration
}

// LongestQueue is the last position that a Queue Info field can tell.
const LongestQueue = 253

// DefaultFloor has the standards' values, but for the hang time: their 30 s
// would end a call whose members are only listening for what comes next.
func DefaultFloor(service mc.Service) Floor {
	f := Floor{MaxTransmitters: 1, MaxQueue: 10, Repeats: 3, Repeat: time.Second, HangTime: 5 * time.Minute}
	if service == mc.PTT {
		f.EndOfMedia, f.TalkLimit = 4*time.Second, 30*time.Second
	} else {
		f.MaxTransmitters, f.MaxStreams, f.EndOfMedia, f.NoReceiver = 2, 4, 10*time.Second, 10*time.Second
	}
	return f
}
