package cli

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/bridge"
	"github.com/mayday/mayday/impl/internal/sdp"
)

// mediaFlags say where a call's RTP comes from and goes to, and when to transmit.
type mediaFlags struct {
	bridge  bridge.Config
	voice   string
	talk    bool
	talkFor time.Duration
}

// localPort is a flag whose host, if it is left out, is loopback.
type localPort struct{ *netip.AddrPort }

func (localPort) Type() string { return "[host:]port" }

func (p localPort) String() string {
	if !p.IsValid() {
		return ""
	}
	return p.AddrPort.String()
}

func (p localPort) Set(text string) error {
	if !strings.Contains(text, ":") {
		text = "127.0.0.1:" + text
	}
	address, err := netip.ParseAddrPort(text)
	if err != nil || address.Port() == 0 {
		return errors.New("expected a port, or an IP address and a port")
	}
	*p.AddrPort = address
	return nil
}

func (m *mediaFlags) declare(cmd *cobra.Command) {
	f := cmd.Flags()
	for _, stream := range []device.Stream{device.Audio, device.Video} {
		f.Var(localPort{&m.bridge.In[stream]}, stream.String()+"-in", "listen here for "+stream.String()+" in RTP, and send it while the user has permission")
		f.Var(localPort{&m.bridge.Out[stream]}, stream.String()+"-out", "send the call's "+stream.String()+" here, in RTP")
	}
	f.StringVar(&m.bridge.SDP, "sdp", "", "when a call is connected, describe --audio-out and --video-out in this `file`, for a player")
	f.StringVar(&m.voice, "voice", "", "offer only this voice `codec`: amr-wb, amr-wb-octet, pcmu or pcma (default: all)")
	completeWith(cmd, "voice", sdp.Voices...)
	f.BoolVar(&m.talk, "talk", false, "ask to transmit as soon as a call is connected")
	f.DurationVar(&m.talkFor, "talk-for", 0, "as --talk, and release each permission after this long")
}

// open checks the flags, and binds the ports.
func (m *mediaFlags) open(cmd *cobra.Command) (*bridge.Bridge, error) {
	in, out := m.bridge.In, m.bridge.Out
	switch {
	case m.talkFor < 0:
		return nil, errors.New("--talk-for cannot be negative")
	case m.bridge.SDP != "" && !out[device.Audio].IsValid() && !out[device.Video].IsValid():
		return nil, errors.New("--sdp needs --audio-out or --video-out")
	case out[device.Audio].IsValid() && out[device.Audio].Addr() == out[device.Video].Addr() &&
		max(out[device.Audio].Port(), out[device.Video].Port())-min(out[device.Audio].Port(), out[device.Video].Port()) < 2:
		return nil, errors.New("--audio-out and --video-out must be two ports apart, since a player takes the next one for RTCP")
	}
	for _, address := range out {
		if address.IsValid() && (address == in[device.Audio] || address == in[device.Video]) {
			return nil, fmt.Errorf("%s is both an input and an output", address)
		}
	}
	m.bridge.Warn = func(err error) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", err) }
	return bridge.Open(m.bridge)
}

func (m *mediaFlags) talks() bool { return m.talk || m.talkFor > 0 }

// feeds reports whether there is something to transmit, which a user in an emergency then does at once.
func (m *mediaFlags) feeds() bool {
	return m.bridge.In[device.Audio].IsValid() || m.bridge.In[device.Video].IsValid()
}
