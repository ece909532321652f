package server_test

import (
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/mc"
)

// disk is a store that can fail or stall.
type disk struct {
	server.Store
	failing atomic.Bool
	// keeps makes a commit that fails take effect, as when only its last sync does.
	keeps   bool
	stall   sync.Mutex
	waiting atomic.Bool
}

func (r *rig) disk() *disk {
	d := &disk{}
	r.wrap = func(s server.Store) server.Store {
		d.Store = s
		return d
	}
	return d
}

func (d *disk) Commit(changes []mc.Record) error {
	d.waiting.Store(true)
	d.stall.Lock()
	defer d.stall.Unlock()
	d.waiting.Store(false)
	switch broken := errors.New("the disk is broken"); {
	case !d.failing.Load():
		return d.Store.Commit(changes)
	case d.keeps:
		return errors.Join(d.Store.Commit(changes), broken)
	default:
		return broken
	}
}

// stallOn leaves the commit of the phone's alert waiting until resume is called.
func (d *disk) stallOn(p *phone) (resume func()) {
	d.stall.Lock()
	resume = sync.OnceFunc(d.stall.Unlock)
	p.t.Cleanup(resume)
	p.write(p.text(p.alert(ptt, engines)))
	eventually(p.t, "the commit to begin", d.waiting.Load)
	return resume
}

func TestFailingStore(t *testing.T) {
	each(t, []string{"writes nothing", "writes and fails"}, func(t *testing.T, mode string) {
		r := newRig(t)
		ann, bob, cat, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.roaming("cat", udp), r.disk()
		d.keeps = mode == "writes and fails"
		r.start()
		ann.raise(video, engines)
		bob.expect(bob.notice(video, engines, ann))

		d.failing.Store(true)
		for _, res := range []*message{ann.try(ann.alert(ptt, engines)), ann.try(ann.cancellation(video, engines)), cat.try(cat.registration("600"))} {
			r.refused(res, 500, "the store cannot be written", "commit")
			equal(t, "Retry-After", res.Get("Retry-After"), "1")
		}
		r.logged(field("level", "ERROR"), "the disk is broken")
		r.wantOutstanding(key(video, engines, ann))
		r.settled()

		d.failing.Store(false)
		bob.raise(video, engines)
		ann.expect(ann.notice(video, engines, bob))
		r.logged(field("msg", "the store can be written again"))
		r.settled()

		r.start()
		r.wantOutstanding(key(video, engines, ann), key(video, engines, bob))
		cat.wantBound()
		r.settled()
	})
}

func TestNothingIsSaidBeforeTheCommit(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", tcp), r.fixed("bob", udp), r.disk()
	r.start()
	resume := d.stallOn(ann)
	r.wantOutstanding()
	r.settled()
	ann.send(ann.request("OPTIONS", "sip:mc.example"), 200)
	equal(t, "further responses", len(ann.responses), 0)
	resume()
	equal(t, "the response", ann.response().Get("CSeq"), "1 MESSAGE")
	bob.expect(bob.notice(ptt, engines, ann))
}

func TestStoppingServerAnswersWhatItHasTaken(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.disk()
	r.start()
	resume := d.stallOn(ann)
	var stopping sync.WaitGroup
	stopping.Go(r.stop)
	eventually(t, "/readyz to fail", func() bool {
		status, _, _ := r.fetch(http.MethodGet, "/readyz", "")
		return status == http.StatusServiceUnavailable
	})
	r.refused(bob.try(bob.alert(ptt, engines)), 503, "the server is stopping", "admission")

	bob.oblige()
	resume()
	equal(t, "the alert's status", ann.response().status(), 200)
	bob.expect(bob.notice(ptt, engines, ann))
	ann.oblige()
	stopping.Wait()
	r.start()
	r.wantOutstanding(key(ptt, engines, ann))
}
