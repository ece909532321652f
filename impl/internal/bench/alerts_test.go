package bench

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	mayday "github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is a server on a synthetic site, in this process.
type rig struct {
	*server.Server
	t    *testing.T
	cfg  *config.Config
	cast []Member
}

func newRig(t *testing.T, site Synthetic) *rig {
	cfg := must(config.Load(must(site.Write(t.TempDir()))))
	db := must(store.Open(cfg.Data))
	s := must(server.Start(cfg, server.Options{Store: db, Trail: db}))
	t.Cleanup(func() {
		if err := errors.Join(s.Close(), db.Close()); err != nil {
			t.Error(err)
		}
	})
	return &rig{s, t, cfg, site.Cast()}
}

func (r *rig) target(transport sipio.Transport) Target {
	return Target{r.SIPAddrs()[transport-sipio.UDP], SyntheticDomain, &tls.Config{RootCAs: r.cfg.TLS.CA}}
}

func (r *rig) signOn(transport sipio.Transport, faults Faults) *Fleet {
	f := must(SignOn(r.t.Context(), r.target(transport), r.cast, faults))
	r.t.Cleanup(f.Close)
	return f
}

func (r *rig) outstanding() []api.Alert { return must(r.Alerts(r.t.Context())) }

// patient keeps a loaded machine from making an alert seem lost.
const patient = time.Minute

func TestEveryMemberIsCounted(t *testing.T) {
	for name, c := range map[string]struct {
		transport sipio.Transport
		faults    Faults
		load      Alerts
		hearers   int64
	}{
		"closed loop":   {sipio.UDP, Faults{}, Alerts{Senders: 3}, 9},
		"open loop":     {sipio.TLS, Faults{}, Alerts{Service: mc.PTT, Rate: 500}, 9},
		"cancellations": {sipio.TCP, Faults{}, Alerts{Cancel: true}, 9},
		"silent":        {sipio.UDP, Faults{Dead: 0.2}, Alerts{}, 7},
		"faulty":        {sipio.TCP, Faults{Dead: 0.1, Stalled: 0.1, Reconnecting: 0.1}, Alerts{}, 6},
		"flood":         {sipio.UDP, Faults{}, Alerts{Rate: 50, Flood: 100}, 9},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Synthetic{Groups: 1, Members: 10})
			fleet := r.signOn(c.transport, c.faults)
			c.load.Count, c.load.Patience = 12, patient
			c.load.Probe = Probe{PID: os.Getpid(), HTTP: r.HTTPAddr(), Data: r.cfg.Data}
			report := must(c.load.Run(t.Context(), fleet))
			if a := report.Alerts; report.Verdict() != nil || a.Accepted != 12 || a.Delivered != 12*c.hearers {
				t.Errorf("got %+v: %v", a, report.Verdict())
			}
			if c.load.Cancel && report.Cancellations != 12 || c.load.Flood > 0 && report.Flood.Delivered != report.Flood.Accepted*c.hearers {
				t.Errorf("got %d cancellations, and the flood %+v", report.Cancellations, report.Flood)
			}
			if s := report.Server; s.Goroutines == 0 || s.Store == 0 || runtime.GOOS == "linux" && (s.PerNotice == 0 || s.Anonymous == 0 || s.Descriptors == 0) {
				t.Errorf("the probe saw %+v", s)
			}
			if err := fleet.SignOff(t.Context()); err != nil || len(r.outstanding()) > 0 {
				t.Errorf("left %v behind: %v", r.outstanding(), err)
			}
		})
	}
}

func TestAMemberThatTheServerForgetsFailsTheRun(t *testing.T) {
	t.Parallel()
	r := newRig(t, Synthetic{Groups: 1, Members: 2})
	fleet := r.signOn(sipio.UDP, Faults{})
	if err := fleet.devices[1].register(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	report := must(Alerts{Count: 3, Patience: time.Millisecond}.Run(t.Context(), fleet))
	if err := report.Verdict(); err == nil || err.Error() != "3 of 3 deliveries of accepted alerts are missing" {
		t.Errorf("got %v", err)
	}
}

func TestRefusalsAreNoSuccess(t *testing.T) {
	t.Parallel()
	r := newRig(t, Synthetic{Groups: 1, Members: 2})
	for i := range r.cast {
		r.cast[i].Alerts, r.cast[i].Groups = "sip:nobody@bench.test", []mc.GroupID{"sip:nobody@bench.test"}
	}
	report := must(Alerts{Count: 2}.Run(t.Context(), r.signOn(sipio.UDP, Faults{})))
	if report.Alerts.Refused[404] != 2 || report.Verdict() == nil {
		t.Errorf("got %+v: %v", report.Alerts, report.Verdict())
	}
	r.cast[1].Password = "wrong"
	if _, err := SignOn(t.Context(), r.target(sipio.UDP), r.cast, Faults{}); err == nil || !strings.Contains(err.Error(), "refused with 403") {
		t.Errorf("a wrong password gave %v", err)
	}
}

func TestAnInterruptedLoadIsStillCancelled(t *testing.T) {
	t.Parallel()
	r := newRig(t, Synthetic{Groups: 2, Members: 3})
	ctx, interrupt := context.WithCancel(t.Context())
	load := Alerts{Rate: 100, Duration: time.Minute, Patience: patient, Progress: func(s Sample) {
		if s.Accepted > 0 {
			interrupt()
		}
	}}
	if report := must(load.Run(ctx, r.signOn(sipio.UDP, Faults{}))); report.Verdict() != nil || len(r.outstanding()) > 0 {
		t.Errorf("left %v behind: %v", r.outstanding(), report.Verdict())
	}
}

func TestARealAlertStopsTheLoadAndStands(t *testing.T) {
	t.Parallel()
	r := newRig(t, Synthetic{Groups: 1, Members: 3})
	fleet, user := r.signOn(sipio.UDP, Faults{}), r.cast[0]
	radio := must(mayday.Connect(t.Context(), mayday.Config{Server: r.SIPAddrs()[0].String(), User: user.User, Password: user.Password}))
	defer radio.Close()
	// The load's one alert in that user's name is long accepted when the real one comes.
	raised := false
	load := Alerts{Rate: 0.01, Senders: 1, Count: 2, Patience: patient, Progress: func(s Sample) {
		if s.Accepted == 1 && !raised {
			raised = radio.Raise(t.Context(), mayday.Alert{Group: user.Alerts}) == nil
		}
	}}
	if _, err := load.Run(t.Context(), fleet); !errors.Is(err, ErrRealAlert) {
		t.Errorf("got %v", err)
	}
	if alerts := r.outstanding(); len(alerts) != 1 || alerts[0].Position != nil {
		t.Errorf("outstanding: %v", alerts)
	}
}

func TestRequestsAreRetransmitted(t *testing.T) {
	t.Parallel()
	socket := must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0"))))
	defer socket.Close()
	go func() {
		first, second := make([]byte, usualSize), make([]byte, usualSize)
		_, _ = socket.Read(first)
		if n, from, err := socket.ReadFromUDP(second); err == nil && bytes.Equal(first, second) {
			_, _ = socket.WriteToUDP(message{head: second[:n]}.appendOK(nil), from)
		}
	}()
	target := Target{Addr: must(sipio.ParseAddr("udp://" + socket.LocalAddr().String())), Domain: SyntheticDomain}
	if err := Populate(t.Context(), target, []Member{{User: "sip:a@b", Identity: "sip:a@b"}}); err != nil {
		t.Error(err)
	}
}
