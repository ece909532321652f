//go:build interop

package interop

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// capture is a record of the traffic on a test's own ports.
type capture struct {
	t     *testing.T
	files string // a pattern
}

// startCapture captures on loopback. Without the privilege for that, it falls
// back on the record that Kamailio keeps in the dump folder.
func startCapture(t *testing.T, dump string, ports ...string) capture {
	file := filepath.Join(t.TempDir(), "live.pcap")
	filter := "host 127.0.0.1 and (port " + strings.Join(ports, " or port ") + ")"
	// This prints the filter's program only if it can open the interface, and exits 0 either way.
	if out, err := exec.Command("dumpcap", "-i", "lo", "-p", "-f", filter, "-d").CombinedOutput(); !bytes.Contains(out, []byte("(000) ")) {
		t.Logf("reading Kamailio's record, as dumpcap cannot capture: %v\n%s", err, out)
		return capture{t, filepath.Join(dump, "*.pcap")}
	}
	output := background(t, "dumpcap", "-i", "lo", "-p", "-f", filter, "-B", "16", "-P", "-w", file)
	eventually(t, "the capture to begin", func() bool {
		said, err := os.ReadFile(output)
		return err == nil && bytes.Contains(said, []byte("File: "))
	})
	return capture{t, file}
}

// check waits for the answer to the OPTIONS with the given Call-ID, and holds
// all that came before it to tshark's reading of SIP, MIME, SDP and XML.
func (c capture) check(lastCallID string) {
	var packets []byte
	eventually(c.t, "the capture to end", func() bool {
		files, err := filepath.Glob(c.files)
		if err != nil || len(files) != 1 {
			return false
		}
		packets, err = os.ReadFile(files[0])
		packets = wholePackets(packets)
		return err == nil && bytes.Count(packets, []byte("Call-ID: "+lastCallID)) >= 2
	})
	if faults := c.tshark(packets, faulty, "_ws.expert.message", "_ws.col.Info"); len(faults) > 0 {
		c.t.Errorf("tshark finds fault with:\n%s", strings.Join(faults, "\n"))
	}
	// Packets that tshark did not take for SIP with XML would pass as well.
	read := strings.Split(strings.Join(c.tshark(packets, "xml", "sip.Method"), ","), ",")
	for _, method := range []string{"REGISTER", "PUBLISH", "SUBSCRIBE", "NOTIFY", "MESSAGE", "INVITE"} {
		if !slices.Contains(read, method) {
			c.t.Errorf("tshark read no %s with an XML body", method)
		}
	}
	if len(c.tshark(packets, `sip.Status-Code == 200 && sdp.media.media == "audio"`, "frame.number")) == 0 {
		c.t.Error("tshark read no answer with SDP")
	}
	c.validateInfo(packets)
	for _, damage := range [][2]string{{"CSeq: 1 MESSAGE", "CSeq; 1 MESSAGE"}, {"</mc-org>", "<\x00mc-org>"}} {
		if len(c.tshark(bytes.ReplaceAll(packets, []byte(damage[0]), []byte(damage[1])), faulty, "frame.number")) == 0 {
			c.t.Errorf("tshark finds no fault with %q", damage[1])
		}
	}
}

// ownInfo matches an info document of the server's, which unlike SIPp's is on one line.
var ownInfo = regexp.MustCompile(`<(mcptt|mcvideo)info .*</mc\w+info>`)

// validateInfo gives xmllint each info document that the server sent, with its schema where that is available.
func (c capture) validateInfo(packets []byte) {
	documents := ownInfo.FindAllStringSubmatch(string(packets), -1)
	if !slices.ContainsFunc(documents, func(match []string) bool { return strings.Contains(match[0], "<session-type>") }) {
		c.t.Fatal("no invitation is among the info documents")
	}
	args, dir := []string{"--nonet", "--noout", "--quiet"}, c.t.TempDir()
	if shared := os.Getenv("MAYDAY_SHARED"); shared != "" {
		args = append(args, "--schema", filepath.Join(shared, "reference", "schemas", "3gpp", documents[0][1]+"info.xsd"))
	}
	for i, match := range documents {
		args = append(args, filepath.Join(dir, strconv.Itoa(i)+".xml"))
		must(c.t, os.WriteFile(args[len(args)-1], []byte(match[0]), 0o600))
	}
	if out, err := exec.Command("xmllint", args...).CombinedOutput(); err != nil {
		c.t.Errorf("xmllint: %v\n%s", err, out)
	}
}

// faulty leaves out what tshark says of TCP's own timing, which is in the Sequence group.
const faulty = `_ws.malformed || _ws.expert.group in {"Malformed", "Protocol", "Undecoded"}`

// wholePackets cuts a pcap file after its last whole packet, since it is still being written.
func wholePackets(file []byte) []byte {
	const fileHeader, packetHeader, lengthAt = 24, 16, 8
	end := min(fileHeader, len(file))
	for end+packetHeader <= len(file) {
		next := end + packetHeader + int(binary.NativeEndian.Uint32(file[end+lengthAt:]))
		if next > len(file) {
			break
		}
		end = next
	}
	return file[:end]
}

// tshark returns a line of fields for each packet that passes a display filter.
func (c capture) tshark(packets []byte, filter string, fields ...string) []string {
	args := []string{"-n", "-r", "-", "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	// The ports are chance, and may be ones that tshark knows for something else.
	args = append(args, "-d", "udp.port==1-65535,sip", "-d", "tcp.port==1-65535,sip")
	var complaints strings.Builder
	cmd := exec.Command("tshark", args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(packets), &complaints
	out, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("tshark: %v\n%s", err, &complaints)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}
