package core_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// shows reports whether the transcript has asked to see a packet. Those of a pre-established session's calls are always shown.
func (p *player) shows(out core.Output) bool {
	fromOutside := out.Steps[0] == ""
	return p.floor || p.bridges && fromOutside ||
		slices.Contains([]mc.Control{mc.ControlConnect, mc.ControlDisconnect, mc.ControlAcknowledge}, out.Shared.Control)
}

var (
	controlFormat = regexp.MustCompile(`(a=fmtp:MC\w+ )([^\r\n]*)`)
	headerSource  = regexp.MustCompile(`;?mc_(floor|transmission)_ssrc=\d+`)
	drawnNumber   = regexp.MustCompile(`(ssrc|track)=\d{5,}`)
	drawnName     = regexp.MustCompile(`\bn\d+\b`)
)

// terms returns the parameters of a message's control stream, if the transcript has asked to see them.
func (p *player) terms(m *mc.Message) string {
	format := controlFormat.FindStringSubmatch(string(m.SDP))
	if !p.floor || format == nil {
		return ""
	}
	return strings.TrimRight(" "+strings.Trim(headerSource.ReplaceAllString(format[2], ""), ";"), " ")
}

// naming puts n1, n2 and so on for the SSRCs and references that the node has drawn.
func (p *player) naming(text string) string {
	return drawnNumber.ReplaceAllStringFunc(text, func(field string) string {
		name, number, _ := strings.Cut(field, "=")
		if !slices.Contains(p.drawn, number) {
			p.drawn = append(p.drawn, number)
		}
		return fmt.Sprint(name, "=n", slices.Index(p.drawn, number)+1)
	})
}

// numbering undoes that.
func (p *player) numbering(text string) string {
	return drawnName.ReplaceAllStringFunc(text, func(name string) string {
		if n, _ := strconv.Atoi(name[1:]); 1 <= n && n <= len(p.drawn) {
			return p.drawn[n-1]
		}
		return name
	})
}

// briefPacket shows a packet to a client by its type, and without its leg and a normal call's indicator.
func briefPacket(out core.Output, text string) string {
	words := slices.DeleteFunc(strings.Fields(text), func(word string) bool {
		return word == "priority=normal" || strings.HasPrefix(word, "control=") || out.Role == mc.RoleClient && strings.HasPrefix(word, "leg=")
	})
	return strings.Join(slices.Insert(words, 0, out.Shared.Control.String()), " ")
}
