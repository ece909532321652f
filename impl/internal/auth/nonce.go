package auth

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// NonceLifetime is how long a challenge can be answered. Replays are refused one
// by one, so it can be long enough to spare most requests a round trip.
const NonceLifetime = time.Hour

const (
	maxTracked = 1 << 17

	// A nonce is a serial number, the time of issue and a MAC, in hex. The MAC
	// covers both and the address that the nonce was sent to.
	signedSize = 8 + 8
	macSize    = 16
)

// nonces issues nonces, and lets each pair of a nonce and a count be used once.
type nonces struct {
	now    func() time.Time
	key    [32]byte // random, so that a restart ends the nonces whose counts it loses
	serial atomic.Uint64
	limit  int

	mu        sync.Mutex
	used      map[uint64]usage // by serial number
	order     []uint64         // the keys of used, by first use
	forgotten uint64           // the highest serial number dropped from used
}

type usage struct {
	window
	user string
}

func newNonces(now func() time.Time, limit int) *nonces {
	n := &nonces{now: now, limit: limit, used: map[uint64]usage{}}
	rand.Read(n.key[:])
	return n
}

func (n *nonces) issue(to netip.Addr) string {
	signed := binary.BigEndian.AppendUint64(nil, n.serial.Add(1))
	signed = binary.BigEndian.AppendUint64(signed, uint64(n.now().UnixMilli()))
	return hex.EncodeToString(append(signed, n.mac(signed, to)...))
}

func (n *nonces) mac(signed []byte, to netip.Addr) []byte {
	h := hmac.New(sha256.New, n.key[:])
	ip := to.As16()
	h.Write(signed)
	h.Write(ip[:])
	return h.Sum(nil)[:macSize]
}

// open returns the serial number of a nonce that was sent to source and has not expired.
func (n *nonces) open(nonce string, source netip.Addr) (serial uint64, ok bool) {
	raw, err := hex.DecodeString(nonce)
	if err != nil || len(raw) != signedSize+macSize || !hmac.Equal(raw[signedSize:], n.mac(raw[:signedSize], source)) {
		return 0, false
	}
	issued := time.UnixMilli(int64(binary.BigEndian.Uint64(raw[8:])))
	return binary.BigEndian.Uint64(raw), n.now().Sub(issued).Abs() < NonceLifetime
}

// heldBy reports whether the user was the first to answer a nonce rightly.
func (n *nonces) heldBy(serial uint64, user string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	u, tracked := n.used[serial]
	return tracked && u.user == user
}

// spend reports whether a nonce has not been used with this count.
func (n *nonces) spend(serial uint64, count uint32, user string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	u, tracked := n.used[serial]
	if !tracked {
		if serial <= n.forgotten {
			return false // it may have been used
		}
		n.track(serial)
		u.user = strings.Clone(user) // it may be part of a whole header
	}
	fresh := u.mark(count)
	n.used[serial] = u
	return fresh
}

func (n *nonces) track(serial uint64) {
	if len(n.order) == n.limit {
		oldest := n.order[0]
		delete(n.used, oldest)
		n.order, n.forgotten = n.order[1:], max(n.forgotten, oldest)
	}
	n.order = append(n.order, serial)
}

// A window remembers the 64 counts up to the highest, because a client's requests
// can overtake each other. Lower counts are taken as used.
type window struct {
	highest uint32
	seen    uint64 // bit i stands for highest-i
}

func (w *window) mark(count uint32) (fresh bool) {
	if count > w.highest {
		w.seen <<= count - w.highest
		w.highest = count
	}
	bit := uint64(1) << (w.highest - count) // 0 below the window
	fresh = bit&^w.seen != 0
	w.seen |= bit
	return fresh
}
