package media

import (
	"slices"
	"sync"

	"github.com/mayday/mayday/impl/internal/sdp"
)

const maxBacklog = 32

// A backlog holds the notifications of video transmissions for a peer whose address is not yet known.
//
// One who joins from behind a NAT is notified with the 200, before it can have sent
// anything. Nothing repeats a notification, and without it a participant discards the
// video (TS 24.581 6.2.5.1). No other packet is kept: a late one could pass for the
// answer to the request from which the address was learned.
type backlog struct {
	mu      sync.Mutex
	packets [][]byte
}

// sendNews adds a packet, if there is one, to the backlog, and sends it all if
// there is an address. It reports whether all has left or still waits.
func (l *Leg) sendNews(packet []byte) bool {
	k := l.link.Load()
	if k == nil || k.ports[sdp.Control][mainPort] == nil {
		return false
	}
	p, b := k.ports[sdp.Control][mainPort], &l.news
	b.mu.Lock()
	defer b.mu.Unlock()
	if packet != nil {
		b.packets = append(slices.Delete(b.packets, 0, max(0, len(b.packets)+1-maxBacklog)), packet)
	}
	if !p.far.Load().address.IsValid() {
		return true
	}
	all := true
	for _, waiting := range b.packets {
		all = p.send([][]byte{waiting}, l.class.Load()) == 1 && all
	}
	b.packets = nil
	return all
}
