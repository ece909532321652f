package sipio

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
)

type nowhere struct{}

func (nowhere) reply([]byte, netip.AddrPort) {}

// BenchmarkTransaction frames, parses and answers a request of an alert's shape,
// and reports what its transaction holds for Timer J.
func BenchmarkTransaction(b *testing.B) {
	const id = "00000000"
	head := "Max-Forwards: 70\r\nP-Asserted-Identity: <sip:a@sip.test>\r\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n" +
		"Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\";require;explicit\r\n" +
		"Content-Type: multipart/mixed;boundary=part\r\nCSeq"
	request := message("MESSAGE", "SIP/2.0/UDP 127.0.0.1:5071;rport;branch=z9hG4bK"+id, id, strings.Repeat("x", 1000))
	raw := []byte(strings.Replace(request, "CSeq", head, 1))
	_, branch, _ := bytes.Cut(raw, []byte(sip.RFC3261BranchMagicCookie))
	table := newServerTable(defaultLimits, quiet)
	defer table.close()
	before := heapInUse()
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		hex.Encode(branch, []byte{byte(i), byte(i >> 8), byte(i >> 16), byte(i >> 24)})
		req, _ := parseRequest(frameDatagram(raw))
		tx, fault := table.admit(req, len(raw), Addr{Transport: UDP, AddrPort: loopback}, nowhere{})
		if tx == nil {
			b.Fatal("no transaction:", fault)
		}
		req.SetSource(loopback.String())
		tx.respond(sip.NewResponseFromRequest(req, 200, "OK", nil))
	}
	b.ReportMetric((heapInUse()-before)/float64(table.count()), "B-held/tx")
}

func heapInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
