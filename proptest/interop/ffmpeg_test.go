//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"
)

// One may transmit at a time, so that the emergency has to override.
const videoSite = `
domain: mc.example
sip: {listen: ["udp://127.0.0.1:0"]}
http: {listen: "127.0.0.1:0"}
users:
  - &crew {id: "sip:unit-7@mc.example", password: secret, affiliate: ["sip:engines@mc.example"], allow: [emergency-group-call]}
  - {<<: *crew, id: "sip:unit-9@mc.example"}
  - {<<: *crew, id: "sip:dispatch@mc.example"}
  - {<<: *crew, id: "sip:chief@mc.example"}
groups:
  - id: sip:engines@mc.example
    members: [sip:unit-7@mc.example, sip:unit-9@mc.example, sip:dispatch@mc.example, sip:chief@mc.example]
    allow: [emergency-call]
    max-transmitters: 1
`

const width, height = 64, 48

// A picture is what a decoded frame shows.
type picture int

const (
	garbled picture = iota
	// Each test pattern has a bright half and a dark one, in which a square moves.
	brightLeft
	brightRight
)

type frame struct {
	shown picture
	// square is how far down that is.
	square int
}

// look reads a frame that has one byte of grey for each pixel.
func look(pixels []byte) frame {
	bright := func(x, y int) bool { return pixels[y*width+x] > 192 }
	dark := func(x, y int) bool { return pixels[y*width+x] < 64 }
	const left, right, edge = width / 4, 3 * width / 4, 4
	shown, track := garbled, 0
	switch {
	case bright(left, height/2) && bright(edge, height/2) && dark(width-edge, height/2):
		shown, track = brightLeft, right
	case bright(right, height/2) && bright(width-edge, height/2) && dark(edge, height/2):
		shown, track = brightRight, left
	}
	for y := range height {
		if bright(track, y) {
			return frame{shown, y}
		}
	}
	return frame{}
}

// TestFFmpeg runs the commands of docs/client.md. An ordinary sender is on two screens
// until a user in an emergency joins the call. From then on they show that user alone.
func TestFFmpeg(t *testing.T) {
	t.Parallel()
	binary, r := build(t), &rig{t: t, transport: "udp"}
	r.serve(binary, videoSite)
	client := func(user string, args ...string) *program {
		return run(t, nil, binary, append([]string{"client", "--server", r.sip, "--user", user + "@mc.example"}, args...)...)
	}
	calling := func(user, port string, args ...string) *program {
		return client(user, append([]string{"call", "--service", "mcvideo", "--group", "engines", "--video-in", port}, args...)...)
	}
	first, second := film(t, brightLeft), film(t, brightRight)
	var files []string
	for _, user := range []string{"dispatch", "chief"} {
		files = append(files, filepath.Join(t.TempDir(), "call.sdp"))
		client(user, "answer", "--video-out", freePort(t), "--sdp", files[len(files)-1]).says("Answering as")
	}

	ordinary := calling("unit-9", first, "--talk")
	ordinary.says("transmit granted")
	screens := []*screen{watch(t, files[0]), watch(t, files[1])}
	for _, s := range screens {
		s.await(brightLeft, 10)
	}

	urgent := calling("unit-7", second, "--emergency")
	urgent.says("call connected: emergency")
	urgent.says("transmit granted")
	ordinary.says("transmit revoked: sip:unit-9@mc.example in sip:engines@mc.example (pre-empted)")
	for _, s := range screens {
		s.await(brightRight, 20)
	}

	// A bridge plays one sender, and prefers an emergency. So it is in a pause of that
	// one that the first sender, whose camera still runs, would show if it were relayed.
	urgent.types("release")
	urgent.says("transmit ended")
	time.Sleep(time.Second)
	urgent.types("talk")
	urgent.says("transmit granted")
	for _, s := range screens {
		s.await(brightRight, 20)
		if runs := s.runs(); !slices.Equal(runs, []picture{brightLeft, brightRight}) {
			t.Fatalf("a screen showed the pictures %v", runs)
		}
	}

	// That camera does still run.
	urgent.types("release")
	urgent.says("transmit ended")
	ordinary.types("talk")
	for _, s := range screens {
		s.await(brightLeft, 10)
	}
}

// A program runs until the test ends.
type program struct {
	t     *testing.T
	input io.Writer

	mu     sync.Mutex
	output []byte
	// read is how much of the output says has passed.
	read int
}

func run(t *testing.T, frames io.Writer, name string, args ...string) *program {
	p, cmd := &program{t: t}, exec.Command(name, args...)
	if cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "MAYDAY_PASSWORD=secret"), p, p; frames != nil {
		cmd.Stdout = frames
	}
	var err error
	p.input, err = cmd.StdinPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() {
		signal := syscall.SIGTERM
		if name == "ffmpeg" { // It would first wait for its next packet.
			signal = syscall.SIGKILL
		}
		if _, _ = cmd.Process.Signal(signal), cmd.Wait(); t.Failed() {
			t.Logf("%s\n%s", cmd, p.output)
		}
	})
	return p
}

func (p *program) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.output = append(p.output, text...)
	return len(text), nil
}

// says waits for words that come after those that were last waited for.
func (p *program) says(words string) {
	p.t.Helper()
	eventually(p.t, strconv.Quote(words), func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		at := bytes.Index(p.output[p.read:], []byte(words))
		if at >= 0 {
			p.read += at + len(words)
		}
		return at >= 0
	})
}

func (p *program) types(command string) {
	_, err := fmt.Fprintln(p.input, command)
	must(p.t, err)
}

// film starts a camera, and returns the port that it sends to.
func film(t *testing.T, shown picture) (port string) {
	pattern := fmt.Sprintf("nullsrc=s=%dx%d:r=25,geq=cb=128:cr=128:lum='if(lt(X,32)+between(X,42,54)*between(Y-mod(N,40),0,7),235,16)'", width, height)
	if port = freePort(t); shown == brightRight {
		pattern += ",hflip"
	}
	run(t, nil, "ffmpeg", "-nostdin", "-v", "error", "-re", "-f", "lavfi", "-i", pattern, "-threads", "1",
		"-c:v", "libx264", "-profile:v", "baseline", "-pix_fmt", "yuv420p", "-tune", "zerolatency", "-g", "5",
		"-f", "rtp", "rtp://127.0.0.1:"+port+"?pkt_size=1200&localaddr=127.0.0.1").says("m=video")
	return port
}

// A screen keeps what ffmpeg has decoded.
type screen struct {
	t *testing.T

	mu      sync.Mutex
	partial []byte
	frames  []frame
}

func watch(t *testing.T, description string) *screen {
	eventually(t, description, func() bool { _, err := os.Stat(description); return err == nil })
	s := &screen{t: t}
	run(t, s, "ffmpeg", "-nostdin", "-v", "error", "-protocol_whitelist", "file,udp,rtp", "-localaddr", "127.0.0.1", "-listen_timeout", "60",
		"-analyzeduration", "200000", "-threads", "1", "-i", description, "-fps_mode", "passthrough", "-flush_packets", "1", "-pix_fmt", "gray", "-f", "rawvideo", "-")
	return s
}

func (s *screen) Write(pixels []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.partial = append(s.partial, pixels...); len(s.partial) >= width*height; s.partial = s.partial[width*height:] {
		s.frames = append(s.frames, look(s.partial))
	}
	return len(pixels), nil
}

// await waits until new frames have shown a picture with its square in so many places.
func (s *screen) await(shown picture, places int) {
	s.t.Helper()
	s.mu.Lock()
	old := len(s.frames)
	s.mu.Unlock()
	eventually(s.t, fmt.Sprint("picture ", shown, " to move"), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		seen := map[int]bool{}
		for _, f := range s.frames[old:] {
			if f.shown == shown {
				seen[f.square] = true
			}
		}
		return len(seen) >= places
	})
}

// runs returns the pictures that have followed each other. Frames are garbled from a change until the next key frame.
func (s *screen) runs() (pictures []picture) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.frames {
		if f.shown != garbled {
			pictures = append(pictures, f.shown)
		}
	}
	return slices.Compact(pictures)
}
