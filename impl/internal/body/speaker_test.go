package body

import (
	"math"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func speakers(service mc.Service) []mc.Message {
	least := mc.Message{Service: service, Method: mc.MethodInfo, Control: mc.ControlFloorRequest, RequestURI: "sip:t@x", Party: "sip:a&b@x", Track: 1}
	most := least
	most.Track, most.FloorPriority, most.Queueing, most.Priority = math.MaxInt32, 255, true, mc.PriorityEmergency
	_, _, source := speakerForm(&most)
	*source = math.MaxUint32
	return []mc.Message{least, most}
}

func TestSpeakerRoundTrip(t *testing.T) {
	for _, service := range mc.Services {
		for _, m := range speakers(service) {
			contentType, data := Join(CallParts(&m)...)
			if !strings.Contains(string(data), service.Profile().SpeakerType+"\r\nContent-Disposition: Info-Package\r\n") {
				t.Errorf("the part has no disposition:\n%s", data)
			}
			parts, _ := Split(contentType, data)
			got, err := parts.Content()
			if err != nil {
				t.Fatal(err)
			}
			got.Message.Method = mc.MethodInfo
			if err := parts.ReadSpeaker(&got.Message); err != nil || got.Message != m {
				t.Errorf("%+v, %v", got.Message, err)
			}
		}
	}
}

func speakerDocument(children string) Part {
	return NewPart(mc.PTT.Profile().SpeakerType, []byte("<mcptt-floor-request>"+children+"</mcptt-floor-request>"))
}

const (
	speakerUser  = "<user-id>sip:a@x</user-id>"
	speakerTrack = "<track-info><floor-participant-reference> 7 </floor-participant-reference><floor-participant-reference>8</floor-participant-reference></track-info>"
)

func TestSpeakerOfAnotherMaker(t *testing.T) {
	got := mc.Message{Service: mc.PTT, Priority: mc.PriorityEmergency}
	err := Parts{speakerDocument(speakerTrack + speakerUser + "<floor-indicator>3072</floor-indicator><other/>")}.ReadSpeaker(&got)
	want := mc.Message{Service: mc.PTT, Control: mc.ControlFloorRequest, Party: "sip:a@x", Track: 7, Queueing: true, Priority: mc.PriorityImminentPeril}
	if err != nil || got != want {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestBrokenSpeakers(t *testing.T) {
	const whole = speakerUser + speakerTrack
	for want, parts := range map[string]Parts{
		"has no application/vnd.3gpp.mcptt-floor-request+xml": nil,
		"more than one":                     {speakerDocument(whole), speakerDocument(whole)},
		"must have a <user-id>":             {speakerDocument(speakerTrack)},
		"a participant reference":           {speakerDocument(speakerUser)},
		"<user-id> is not a usable URI":     {speakerDocument(speakerTrack + "<user-id>secret</user-id>")},
		"<ssrc> must be a number":           {speakerDocument(whole + "<ssrc>secret</ssrc>")},
		"<floor-priority> must be a number": {speakerDocument(whole + "<floor-priority>256</floor-priority>")},
	} {
		wantError(t, want, parts.ReadSpeaker(&mc.Message{Service: mc.PTT}), want)
	}
}
