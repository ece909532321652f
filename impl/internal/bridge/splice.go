package bridge

import (
	"encoding/binary"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// A claim is how good a sender's right is to be played in place of another.
type claim uint8

const (
	unclaimed claim = iota
	// unannounced packets are the very first of a transmission, or come after its end.
	unannounced
	announced
	inEmergency
)

const (
	// silence is how long a sender keeps its claim after its last packet.
	silence = time.Second
	// playedSource is the SSRC of all that a player gets.
	playedSource = 1
)

// A splice makes one stream of the senders that follow each other, since a player expects
// one source, one run of sequence numbers and one clock. Gaps within a sender's run stay.
type splice struct {
	rate int
	// The sender that is played.
	source uint32
	user   mc.UserID
	claim  claim
	heard  time.Time
	// What is added to its numbers and timestamps, and the latest results.
	numberShift, number uint16
	stampShift, stamp   uint32
}

// restart forgets the sender, and takes a new clock rate.
func (s *splice) restart(rate int) { s.rate, s.claim = rate, unclaimed }

// take reports whether an RTP packet is to be played, and whether its sender is a new one. If it is played, it is rewritten.
func (s *splice) take(packet []byte, user mc.UserID, c claim, now time.Time) (played, changed bool) {
	number, stamp, source := binary.BigEndian.Uint16(packet[2:]), binary.BigEndian.Uint32(packet[4:]), binary.BigEndian.Uint32(packet[8:])
	pause := now.Sub(s.heard)
	if source != s.source && c <= s.claim && pause < silence {
		return false, false
	}
	// A sender's own clock may jump between two transmissions.
	if changed = source != s.source || s.claim == unclaimed || pause >= silence; changed {
		elapsed := uint32(min(pause, time.Hour).Milliseconds() * int64(s.rate) / 1000)
		s.numberShift, s.stampShift = s.number+1-number, s.stamp+max(elapsed, 1)-stamp
	}
	s.source, s.user, s.claim, s.heard = source, user, c, now
	number, stamp = number+s.numberShift, stamp+s.stampShift
	if int16(number-s.number) > 0 {
		s.number, s.stamp = number, stamp
	}
	binary.BigEndian.PutUint16(packet[2:], number)
	binary.BigEndian.PutUint32(packet[4:], stamp)
	binary.BigEndian.PutUint32(packet[8:], playedSource)
	return true, changed
}
