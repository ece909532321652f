// Package track is one end of a call's RTP: it numbers what that end sends, and
// in a call that has a PCK protects it and opens what comes (TS 33.180 7.4.1, 7.5).
package track

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// MaxPacket bounds an RTP packet before it is protected.
	MaxPacket = 2048
	// maxSources bounds the SSRCs that one key is used with. Each grant may bring two.
	maxSources   = 1 << 14
	replayWindow = 1024
)

var errWornOut = errors.New("the call's key has been used with too many sources")

// Pair has the crypto sessions of a private call, as one end sees them.
type Pair struct{ out, in mikey.CryptoSession }

// Sessions returns those of the end that has made a call, or of the other.
func Sessions(service mc.Service, caller bool) Pair {
	p := Pair{mikey.PTTCaller, mikey.PTTCallee}
	if service == mc.Video {
		p = Pair{mikey.VideoCaller, mikey.VideoCallee}
	}
	if !caller {
		p.out, p.in = p.in, p.out
	}
	return p
}

// End is for one goroutine at a time. Its zero value protects nothing.
type End struct {
	out, in *srtp.Context
	// next has each source's next sequence number. It goes by source, and not by stream, because the server
	// chooses the sources: whichever it repeats, no two packets get the same nonce.
	next map[uint32]uint16
}

// Protected returns an end that sends and takes only SRTP and SRTCP. No key may be given to it twice.
func Protected(pck mikey.Key, sessions Pair) (e *End, err error) {
	context := func(session mikey.CryptoSession) (*srtp.Context, error) {
		m := pck.Master(session)
		return srtp.CreateContext(m.Key[:], m.Salt[:], srtp.ProtectionProfileAeadAes128Gcm, srtp.MasterKeyIndicator(m.MKI[:]),
			srtp.SRTPReplayProtection(replayWindow), srtp.SRTCPReplayProtection(replayWindow))
	}
	e = &End{}
	if e.out, err = context(sessions.out); err == nil {
		e.in, err = context(sessions.in)
	}
	return e, err
}

// Check returns why a datagram is not an RTP packet, if it is not.
func Check(packet []byte) error {
	var p rtp.Packet
	switch err := p.Unmarshal(packet); {
	case err != nil:
		return fmt.Errorf("not an RTP packet: %w", err)
	case p.Version != 2:
		return errors.New("not an RTP packet of version 2")
	case p.Marker && p.PayloadType >= 64 && p.PayloadType < 96: // RFC 5761 section 4
		return errors.New("an RTCP packet, and not RTP")
	}
	return nil
}

// Seal returns a copy of a packet as it leaves: with the source, the payload type and the source's next sequence number.
func (e *End) Seal(packet []byte, source uint32, payloadType uint8) ([]byte, error) {
	if len(packet) > MaxPacket {
		return nil, fmt.Errorf("the packet is longer than %d bytes", MaxPacket)
	}
	if err := Check(packet); err != nil {
		return nil, err
	}
	number, err := e.number(source)
	if err != nil {
		return nil, err
	}
	packet = slices.Clone(packet)
	packet[1] = packet[1]&0x80 | payloadType
	binary.BigEndian.PutUint16(packet[2:], number)
	binary.BigEndian.PutUint32(packet[8:], source)
	if e.out == nil {
		return packet, nil
	}
	return e.out.EncryptRTP(nil, packet, nil)
}

func (e *End) number(source uint32) (uint16, error) {
	number, known := e.next[source]
	if !known {
		if len(e.next) == maxSources && e.out != nil {
			return 0, errWornOut
		}
		if len(e.next) == maxSources || e.next == nil {
			e.next = map[uint32]uint16{}
		}
		// In the lower half, a receiver that misses the first packets still knows that none has wrapped (RFC 3711 3.3.1).
		number = rand.N[uint16](1 << 15)
	}
	e.next[source] = number + 1
	return number, nil
}

// Open returns a packet that has come as plain RTP, with its source and payload type.
func (e *End) Open(packet []byte) (plain []byte, source uint32, payloadType uint8, err error) {
	if e.in != nil {
		packet, err = e.in.DecryptRTP(nil, packet, nil)
	}
	if err == nil {
		err = Check(packet)
	}
	if err != nil {
		return nil, 0, 0, err
	}
	return packet, binary.BigEndian.Uint32(packet[8:]), packet[1] & 0x7f, nil
}

// KeyFrameRequest returns a Picture Loss Indication for a source (RFC 4585 6.3.1), as it leaves.
func (e *End) KeyFrameRequest(from, source uint32) ([]byte, error) {
	packet, err := rtcp.Marshal([]rtcp.Packet{&rtcp.ReceiverReport{SSRC: from}, &rtcp.PictureLossIndication{SenderSSRC: from, MediaSSRC: source}})
	if err != nil || e.out == nil {
		return packet, err
	}
	return e.out.EncryptRTCP(nil, packet, nil)
}

// WantsKeyFrame reports whether RTCP that has come holds a Picture Loss Indication or a Full Intra Request.
func (e *End) WantsKeyFrame(packet []byte) bool {
	if e.in != nil {
		var err error
		if packet, err = e.in.DecryptRTCP(nil, packet, nil); err != nil {
			return false
		}
	}
	parts, _ := rtcp.Unmarshal(packet) // What cannot be read asks for nothing.
	return slices.ContainsFunc(parts, func(part rtcp.Packet) bool {
		switch part.(type) {
		case *rtcp.PictureLossIndication, *rtcp.FullIntraRequest:
			return true
		default:
			return false
		}
	})
}
