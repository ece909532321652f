//go:build interop

package interop

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/linear"
)

// The devices of TestCluster speak SIP by hand. Unlike the client, they send a request
// once, to the node that they are told to, and hide nothing that arrives.

// requestTime outlasts a takeover, and the wait for one.
const requestTime = 15 * time.Second

// latitudeStep is how many of the wire's units of latitude stand for one of a location's.
const latitudeStep = 30_000

func userID(u model.User) string { return fmt.Sprintf("sip:user-%d@mc.example", u) }
func groupID(g int) string       { return fmt.Sprintf("sip:group-%d@mc.example", g) }

// serviceOf gives half the groups to each service.
func serviceOf(g int) (name string, service model.Service) {
	return []string{"mcvideo", "mcptt"}[g%2], []model.Service{model.MCVideo, model.MCPTT}[g%2]
}

const requestText = `MESSAGE sip:SERVICE@mc.example SIP/2.0
Via: SIP/2.0/TCP %s;branch=z9hG4bK%s
Max-Forwards: 70
From: <%s>;tag=1
To: <sip:SERVICE@mc.example>
Call-ID: %[2]s
CSeq: 1 MESSAGE
P-Asserted-Identity: <%[3]s>
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.SERVICE
Accept-Contact: *;+g.3gpp.icsi-ref="urn%%3Aurn-7%%3A3gpp-service.ims.icsi.SERVICE";require;explicit
Content-Type: multipart/mixed;boundary=part
Content-Length: %d

`

const infoText = `--part
Content-Type: application/vnd.3gpp.SERVICE-info+xml

<SERVICEinfo xmlns="urn:3gpp:ns:SERVICEInfo:1.0"><SERVICE-Params>
<SERVICE-request-uri type="Normal"><SERVICEURI>%s</SERVICEURI></SERVICE-request-uri>
<alert-ind type="Normal"><SERVICEBoolean>%t</SERVICEBoolean></alert-ind>%s
</SERVICE-Params></SERVICEinfo>
`

const locationText = `--part
Content-Type: application/vnd.3gpp.SERVICE-location-info+xml

<location-info xmlns="urn:3gpp:ns:SERVICELocationInfo:1.0"><Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>
<longitude type="Normal"><threebytes>1</threebytes></longitude><latitude type="Normal"><threebytes>%d</threebytes></latitude>
</CurrentCoordinate></CurrentLocation></Report></location-info>
`

func render(from net.Addr, group int, r model.Request) string {
	service, _ := serviceOf(group)
	fill, originator := strings.NewReplacer("SERVICE", service, "\n", "\r\n").Replace, ""
	if r.OriginatedBy.Present {
		originator = `<originated-by type="Normal"><SERVICEURI>` + userID(r.OriginatedBy.User) + "</SERVICEURI></originated-by>"
	}
	body := fmt.Sprintf(infoText, groupID(group), r.Alert == model.True, originator)
	if r.Location != 0 {
		body += fmt.Sprintf(locationText, int(r.Location)*latitudeStep)
	}
	body = fill(body + "--part--\n")
	return fmt.Sprintf(fill(requestText), from, rand.Text(), userID(r.Sender), len(body)) + body
}

// answer is a final response.
type answer struct {
	status     int
	retryAfter bool
}

// errUnsent means that a request cannot have had any effect.
var errUnsent = errors.New("the node takes no connection")

// send uses a connection of its own, so that nothing is retransmitted.
func send(n *node, group int, r model.Request) (a answer, err error) {
	conn, err := net.DialTimeout("tcp4", n.sip, requestTime)
	if err != nil {
		return a, errUnsent
	}
	defer conn.Close()
	_, err = conn.Write([]byte(render(conn.LocalAddr(), group, r)))
	if err = errors.Join(err, conn.SetDeadline(time.Now().Add(requestTime))); err != nil {
		return a, err
	}
	for text := textproto.NewReader(bufio.NewReader(conn)); a.status < 200; {
		line, lineErr := text.ReadLine()
		header, headerErr := text.ReadMIMEHeader()
		_, statusErr := fmt.Sscanf(line, "SIP/2.0 %d", &a.status)
		if err := errors.Join(lineErr, headerErr, statusErr); err != nil {
			return answer{}, err
		}
		a.retryAfter = header.Get("Retry-After") != ""
	}
	return a, nil
}

var (
	echoed       = regexp.MustCompile(`(?m)^(Via|From|To|Call-ID|CSeq): .*\n`)
	branch       = regexp.MustCompile(`branch=([^;\r]+)`)
	callingGroup = regexp.MustCompile(`calling-group-id[^>]*><\w+>sip:group-(\d+)@`)
	callingUser  = regexp.MustCompile(`calling-user-id[^>]*><\w+>sip:user-(\d+)@`)
	originatedBy = regexp.MustCompile(`originated-by[^>]*><\w+>sip:user-(\d+)@`)
	alertInd     = regexp.MustCompile(`<alert-ind [^>]*><\w+>(true|false)<`)
	latitude     = regexp.MustCompile(`<latitude[^>]*><threebytes>(\d+)<`)
)

func number(pattern *regexp.Regexp, text []byte) (n int, found bool) {
	match := pattern.FindSubmatch(text)
	if match == nil {
		return 0, false
	}
	n, err := strconv.Atoi(string(match[1]))
	return n, err == nil
}

func parseNotice(text []byte) (group int, notice linear.Notice, err error) {
	group, found := number(callingGroup, text)
	indicator, alert := alertInd.FindSubmatch(text), model.False
	if !found || indicator == nil {
		return 0, notice, fmt.Errorf("this is no notice of an alert:\n%s", text)
	}
	if string(indicator[1]) == "true" {
		alert = model.True
	}
	if bytes.Contains(text, []byte("alert-ind-rcvd")) {
		return group, linear.Notice{Receipt: model.Receipt{Sent: true, Alert: alert}}, nil
	}
	sender, _ := number(callingUser, text)
	owner, byAnother := number(originatedBy, text)
	north, _ := number(latitude, text)
	return group, linear.Notice{Notification: model.Notification{
		Alert: alert, CallingUser: model.User(sender), Location: model.Location(north / latitudeStep),
		OriginatedBy: model.OptionalUser{User: model.User(owner), Present: byAnother},
	}}, nil
}

// listen answers a fixed device's notices until its socket is closed, and passes on each that is not a retransmission.
func listen(socket net.PacketConn, hear func(text []byte)) {
	seen := map[string]bool{}
	for buf := make([]byte, 64<<10); ; {
		n, from, err := socket.ReadFrom(buf)
		if err != nil {
			return
		}
		if id := string(branch.Find(buf[:n])); !seen[id] {
			seen[id] = true
			hear(buf[:n])
		}
		header, _, _ := bytes.Cut(buf[:n], []byte("\r\n\r\n"))
		ok := fmt.Appendf(nil, "SIP/2.0 200 OK\r\n%sContent-Length: 0\r\n\r\n", bytes.Join(echoed.FindAll(header, -1), nil))
		_, _ = socket.WriteTo(ok, from) // The node sends again.
	}
}
