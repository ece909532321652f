package core_test

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// described returns the description that a transcript names, or else the name.
// "offer;TERMS" is an offer with those parameters of the control stream.
func (p *player) described(name mc.SDP) mc.SDP {
	offer := sdp.ClientOffer(p.service, false)
	if terms, found := strings.CutPrefix(string(name), "offer;"); found {
		return mc.SDP(controlFormat.ReplaceAllString(string(offer), "${1}"+terms))
	}
	switch name {
	case "offer":
		return offer
	case "other":
		return mc.SDP(strings.NewReplacer("96 97 0 8", "0", "H264", "H265").Replace(string(offer)))
	case "keyed":
		return sdp.WithKey(offer, "a=key-mgmt:mikey AA==")
	case "queueing":
		return sdp.Stating(p.service, offer, mc.TermMCQueueing)
	case "uncontrolled":
		media, _, _ := strings.Cut(string(offer), "m=application")
		return mc.SDP(media)
	}
	return name
}

var outlined = regexp.MustCompile(`RTP/AVP [0-9 ]*\d|key-mgmt|mc_queueing`)

// outline prints a description's audio formats, and whether it has a key and queueing.
func (p *player) outline(m *mc.Message) {
	if !p.formats || m == nil || !strings.HasPrefix(string(m.SDP), "v=0") {
		return
	}
	audio := strings.NewReplacer("RTP/AVP 98 99", "", "RTP/AVP 98", "").Replace(string(m.SDP))
	fmt.Fprintf(&p.out, "  with %s\n", strings.Join(outlined.FindAllString(audio, -1), ", "))
}
