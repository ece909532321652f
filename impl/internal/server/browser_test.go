//go:build interop && unix

package server_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// cable carries a browser's connections to whichever server runs, and can go dead without closing them.
type cable struct {
	net.Listener
	to   atomic.Pointer[string]
	dead atomic.Bool
}

func newCable(t *testing.T) *cable {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	c := &cable{Listener: listener}
	t.Cleanup(func() { c.Close() })
	go func() {
		for near, err := c.Accept(); err == nil; near, err = c.Accept() {
			far, err := net.Dial("tcp", *c.to.Load())
			if err != nil {
				near.Close()
				continue
			}
			go c.carry(near, far)
			go c.carry(far, near)
		}
	}()
	return c
}

func (c *cable) plug(address string) { c.to.Store(&address) }

func (c *cable) carry(from, to net.Conn) {
	defer to.Close()
	for buf := make([]byte, 32<<10); ; {
		n, err := from.Read(buf)
		if err != nil {
			return
		}
		if c.dead.Load() {
			_, _ = io.Copy(io.Discard, from) // Whatever ends it, the connection is over.
			return
		}
		if _, err := to.Write(buf[:n]); err != nil {
			return
		}
	}
}

// browser is a tab of Chromium. Any exception in the page, or breach of its policy, fails the test.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	path, err := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	must(t, err)
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.StartTimeout(2*time.Minute), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("mute-audio", true),
		chromedp.Flag("force-prefers-reduced-motion", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, leave := chromedp.NewContext(ctx)
	b, messages := browser{t, ctx}, chromedp.Console(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleException || m.Type == "error" && !strings.HasPrefix(m.Text, "Failed to load resource")) {
				t.Errorf("the page says: %v", m)
			}
		}
	})
	t.Cleanup(func() {
		leave()
		quit()
		stop()
		reading.Wait()
	})
	b.do(chromedp.EmulateViewport(1360, 700))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, actions...))
}

// until waits for an expression to hold.
func (b browser) until(format string, args ...any) {
	b.t.Helper()
	expression := fmt.Sprintf(format, args...)
	for deadline := time.Now().Add(2 * patience); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if holds {
			return
		}
		if time.Now().After(deadline) {
			text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.activeElement.cloneNode().outerHTML + document.body.innerText"))
			b.t.Fatalf("waited in vain for %s (%v). The focus, and the page:\n%s", expression, err, text)
		}
	}
}

// sees waits until an element is visible, and has each text.
func (b browser) sees(selector string, texts ...string) {
	b.t.Helper()
	condition := "e.checkVisibility()"
	for _, text := range texts {
		condition += fmt.Sprintf(" && e.textContent.includes(%q)", text)
	}
	b.until("[...document.querySelectorAll(%q)].some(e => %s)", selector, condition)
}

func (b browser) lacks(selector string) {
	b.t.Helper()
	b.until("![...document.querySelectorAll(%q)].some(e => e.checkVisibility())", selector)
}

func (b browser) click(selector string) {
	b.t.Helper()
	b.sees(selector)
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b browser) press(keys ...string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(strings.Join(keys, "")))
}

func (b browser) hasFocus(selector string) {
	b.t.Helper()
	b.until("document.activeElement.matches(%q)", selector)
}

// tabTo reaches a control with the keyboard alone.
func (b browser) tabTo(selector string) {
	b.t.Helper()
	b.sees(selector)
	for range 60 {
		b.press(kb.Tab)
		there, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](fmt.Sprintf("document.activeElement.matches(%q)", selector)))
		if must(b.t, err); there {
			return
		}
	}
	b.t.Fatalf("Tab does not reach %s", selector)
}

func (b browser) signIn(name, password string) {
	b.t.Helper()
	b.hasFocus("#name")
	b.do(chromedp.Evaluate[chromedp.Void]("document.querySelector('#sign-in form').reset()"))
	b.press(name, kb.Tab, password, kb.Enter)
}

// photograph saves what is in view, or the whole page, if pictures are wanted.
func (b browser) photograph(name string, whole bool) {
	b.t.Helper()
	if dir := os.Getenv("MAYDAY_SCREENSHOTS"); dir != "" {
		shot := chromedp.CaptureScreenshot()
		if whole {
			shot = chromedp.FullScreenshot(100)
		}
		picture, err := chromedp.Run(b.ctx, shot)
		must(b.t, err)
		must(b.t, os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o644))
	}
}
