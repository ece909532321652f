package body

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/control"
	"github.com/mayday/mayday/impl/mc"
)

// HasSpeaker reports whether m is an INFO that hands over one who holds the floor.
func HasSpeaker(m *mc.Message) bool {
	return m.Method == mc.MethodInfo && m.Control == mc.ControlFloorRequest
}

// speakerForm returns the root of a service's document, the word that begins its
// other names, and the field that its one SSRC stands for.
func speakerForm(m *mc.Message) (root, prefix string, source *mc.SSRC) {
	if m.Service == mc.Video {
		return "transmission-request", "transmission", &m.VideoSSRC
	}
	return "mcptt-floor-request", "floor", &m.AudioSSRC
}

// speakerPart writes the document of annex F.5.
func speakerPart(m *mc.Message) Part {
	name, prefix, source := speakerForm(m)
	root := etree.NewElement(name)
	root.CreateAttr("xmlns", m.Service.Profile().SpeakerNamespace)
	if m.Service == mc.PTT {
		root.CreateElement("floor-type").SetText("general")
	}
	root.CreateElement("ssrc").SetText(strconv.FormatUint(uint64(*source), 10))
	root.CreateElement(prefix + "-priority").SetText(strconv.Itoa(m.FloorPriority))
	root.CreateElement("user-id").SetText(string(m.Party))
	track, queueing := root.CreateElement("track-info"), "0"
	if m.Queueing {
		queueing = "1"
	}
	track.CreateElement("queueing-capability").SetText(queueing)
	track.CreateElement("participant-type").SetText(control.ParticipantType)
	track.CreateElement(prefix + "-participant-reference").SetText(strconv.Itoa(m.Track))
	root.CreateElement(prefix + "-indicator").SetText(strconv.Itoa(int(control.Indicator(m))))
	return xmlPart(m.Service.Profile().SpeakerType, root)
}

// ReadSpeaker adds to m the request for the floor that the body's one document of annex F.5 makes.
func (p Parts) ReadSpeaker(m *mc.Message) error {
	profile := m.Service.Profile()
	name, _, _ := speakerForm(m)
	found, err := readOne(p, profile.SpeakerType, profile.SpeakerNamespace, name, func(root *etree.Element) (*mc.Message, error) {
		return m, readSpeaker(m, root)
	})
	if err == nil && found == nil {
		return fmt.Errorf("the message has no %s body", profile.SpeakerType)
	}
	return err
}

func readSpeaker(m *mc.Message, root *etree.Element) (err error) {
	namespace := m.Service.Profile().SpeakerNamespace
	_, prefix, source := speakerForm(m)
	// Of several references it takes the first, as the reader of a packet does.
	number := func(tag string, bits int, parents ...*etree.Element) (n uint64) {
		if texts := textsOf(childrenOf(namespace, tag, parents...)); len(texts) > 0 && err == nil {
			if n, err = strconv.ParseUint(texts[0], 10, bits); err != nil {
				err = fmt.Errorf("<%s> must be a number of at most %d bits", tag, bits)
			}
		}
		return n
	}
	track := childrenOf(namespace, "track-info", root)
	m.Control, m.Priority = mc.ControlFloorRequest, mc.PriorityUnstated
	*source = mc.SSRC(number("ssrc", 32, root))
	m.FloorPriority = int(number(prefix+"-priority", 8, root))
	m.Queueing = number("queueing-capability", 8, track...) == 1
	m.Track = int(number(prefix+"-participant-reference", 32, track...))
	control.ReadIndicator(m, uint16(number(prefix+"-indicator", 16, root)))
	if err != nil {
		return err
	}
	if err := agree((*mc.URI)(&m.Party), textsOf(childrenOf(namespace, "user-id", root)), parseURI); err != nil {
		return fmt.Errorf("<user-id> %w", err)
	}
	if m.Party == "" || m.Track == 0 {
		return errors.New("it must have a <user-id>, and a participant reference that is not 0")
	}
	return nil
}
