//go:build interop

package control

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// pcapOf returns a capture file with each packet in a UDP datagram of its own.
func pcapOf(packets [][]byte) []byte {
	const rawIPv4, headers = 228, 28
	file, _ := binary.Append(nil, binary.BigEndian, []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 0xffff, rawIPv4})
	for _, p := range packets {
		size := uint32(headers + len(p))
		file, _ = binary.Append(file, binary.BigEndian, []uint32{
			0, 0, size, size,
			0x4500<<16 | size, 0, 64<<24 | 17<<16, 0x7f000001, 0x7f000001,
			5000<<16 | 5002, uint32(8+len(p)) << 16,
		})
		file = append(file, p...)
	}
	return file
}

// TestTsharkReadsOurPackets has every field of every kind filled. tshark 4.0 dissects the
// fields of MCPT. Of MCPC and MCV0 to MCV2 it reads the RTCP header alone.
func TestTsharkReadsOurPackets(t *testing.T) {
	full := mc.Message{
		AckRequired: true, FloorPriority: 5, Expires: 30 * time.Second, Reason: mc.ReasonNoResources, Cause: "later", QueuePosition: 2,
		Party: "sip:ann@mc.example", FunctionalAliasURI: "sip:medic@mc.example", Sequence: 258, Source: mc.SourceControlling, Track: 3, Queueing: true,
		Acknowledged: mc.ControlRelease, Priority: mc.PriorityEmergency, AudioSSRC: 8, VideoSSRC: 9,
		Session: "sip:mcptt@mc.example;gr=1", CallingGroupID: "sip:engines@mc.example", Warning: 111,
	}
	const indicator, track, alias = "Floor Indicator: Unknown (5120)", "Floor Participant Reference: 3", "Functional Alias: sip:medic@mc.example"
	says := map[mc.Control][]string{
		mc.ControlFloorRequest: {"Floor Request", "Floor Priority: 5", "User ID: sip:ann@mc.example", track, indicator, alias},
		mc.ControlGranted:      {"Floor Granted", "Duration: 30", "SSRC: 8", "Floor Priority: 5", track, indicator},
		mc.ControlTaken: {
			"Floor Taken", "Granted Party's Identity: sip:ann@mc.example", "Permission to Request the Floor: The receiver is permitted",
			"Message Sequence Number: 258", "SSRC: 8", track, indicator, alias,
		},
		mc.ControlDenied:       {"Floor Deny", "Reject Cause: 6", "Reject Phrase: later", track, indicator},
		mc.ControlRelease:      {"Floor Release", track, indicator},
		mc.ControlIdle:         {"Floor Idle", "Message Sequence Number: 258", track, indicator},
		mc.ControlRevoke:       {"Floor Revoke", "No resources available (6)", track, indicator},
		mc.ControlQueueRequest: {"Floor Queue Position Request", "Queueing Capability: 1", "Participant Type: unknown", track},
		mc.ControlQueueInfo:    {"Floor Queue Position Info", "Queue Position Info: 2", "Queue Priority Level: 5", track, indicator},
		mc.ControlAck:          {"Floor Ack", "The controlling MCPTT function is the source (2)", "Message Type: Floor Release (4)", track},
	}
	var packets [][]byte
	var wanted [][]string
	for _, service := range mc.Services {
		for _, k := range kinds[service] {
			full.Service, full.Control = service, k.control
			packet, err := Append(nil, 7, &full)
			if err != nil {
				t.Fatal(err)
			}
			want := []string{"Application specific", "Name (ASCII): " + k.name, "Identifier: 0x00000007", "RTCP frame length check: OK"}
			if k.name == "MCPT" {
				want = append(want, says[k.control]...)
			}
			packets, wanted = append(packets, packet), append(wanted, want)
		}
	}
	damaged := slices.Clone(packets[0])
	damaged[3]++

	var complaints bytes.Buffer
	cmd := exec.Command("tshark", "-n", "-r", "-", "-d", "udp.port==5002,rtcp", "-O", "rtcp")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(pcapOf(append(packets, damaged))), &complaints
	out, err := cmd.Output()
	frames := strings.Split("\n"+string(out), "\nFrame ")[1:]
	if err != nil || len(frames) != len(packets)+1 {
		t.Fatalf("tshark read %d frames of %d: %v\n%s", len(frames), len(packets)+1, err, &complaints)
	}
	faulty := func(frame string) bool {
		return strings.Contains(frame, "Expert Info") || strings.Contains(frame, "Malformed")
	}
	for i, want := range wanted {
		if want = slices.DeleteFunc(want, func(line string) bool { return strings.Contains(frames[i], line) }); len(want) > 0 || faulty(frames[i]) {
			t.Errorf("tshark finds fault, or lacks %q, in frame %s", want, frames[i])
		}
	}
	if !faulty(frames[len(packets)]) {
		t.Error("tshark finds no fault with a wrong length")
	}
}
