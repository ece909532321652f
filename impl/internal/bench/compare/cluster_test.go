//go:build interop

package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/etcdtest"
)

var (
	clusterRounds = flag.Int("cluster.rounds", 3, "how often BenchmarkCluster takes each figure")
	clusterUsers  = flag.Int("cluster.users", 30_000, "the size of its larger site")
)

// The site under load. Its devices are spread evenly over the ways in.
const loadGroups, loadMembers, loadRate, waysIn = 30, 50, 30, 3

// BenchmarkCluster holds three nodes on three members of etcd against one server on the
// embedded store, and times takeovers. It prints the table of docs/cluster.md.
func BenchmarkCluster(b *testing.B) {
	c := &comparison{dir: b.TempDir()}
	check(b, c.build(b.Context()))
	etcd := etcdtest.Start(b, etcdtest.Options{Members: 3})
	var alone, three costs
	var small, large outages
	for range *clusterRounds {
		for _, on := range []*etcdtest.Etcd{nil, etcd} {
			d := deploy(b, c.mayday, on, &bench.Synthetic{Groups: loadGroups, Members: loadMembers})
			if on == nil {
				d.load(&alone)
			} else {
				d.load(&three)
				d.interrupt(&small)
			}
			d.stop()
		}
	}
	var sizes [2]series
	for i, on := range []*etcdtest.Etcd{nil, etcd} {
		d := deploy(b, c.mayday, on, &bench.Synthetic{Groups: *clusterUsers / 10, Members: 10})
		d.populate()
		sizes[i] = series{d.stored() / float64(*clusterUsers)}
		for round := 0; on != nil && round < *clusterRounds; round++ {
			d.interrupt(&large)
		}
		d.stop()
	}
	paced, limit := fmt.Sprintf("%d alerts/s: ", loadRate), slices.Repeat(series{5}, *clusterRounds)
	few, many := fmt.Sprintf(", %d users", loadGroups*loadMembers), fmt.Sprintf(", %d users", *clusterUsers)
	check(b, printRows(os.Stdout, []row{
		{"Takeover after SIGKILL" + few, "s", small.killed, "limit", limit, 1},
		{"Takeover after SIGKILL" + many, "s", large.killed, "limit", limit, 1},
		{"Handover on SIGTERM" + few, "s", small.stopped, "SIGKILL", small.killed, 0},
		{"Handover on SIGTERM" + many, "s", large.stopped, "SIGKILL", large.killed, 0},
		{paced + "the 200, p50", "ms", three.response, "embedded", alone.response, 0},
		{paced + "last member, p50", "ms", three.last, "embedded", alone.last, 0},
		{paced + "last member, p99", "ms", three.worst, "embedded", alone.worst, 0},
		{paced + "CPU a notice, all nodes", "µs", three.paced.servers, "embedded", alone.paced.servers, 0},
		{paced + "CPU a notice, all of etcd", "µs", three.paced.etcd, "embedded", alone.paced.servers, 0},
		{"Saturated: notices a second", "", three.rate, "embedded", alone.rate, 0},
		{"Saturated: CPU a notice, all nodes", "µs", three.saturated.servers, "embedded", alone.saturated.servers, 0},
		{"Saturated: CPU a notice, all of etcd", "µs", three.saturated.etcd, "embedded", alone.saturated.servers, 0},
		{"Stored for an idle user" + many, "B", sizes[1], "embedded", sizes[0], 0},
	}))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(large.killed.median(), "s/takeover")
	b.ReportMetric(three.history.median(), "etcd-B/notice")
}

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

type (
	// cpu is in microseconds a notice.
	cpu   struct{ servers, etcd series }
	costs struct {
		paced, saturated            cpu
		response, last, worst, rate series
		// history is how many bytes etcd's database grows by for a notice, until it is compacted.
		history series
	}
	outages struct{ killed, stopped series }
)

// A deployment is a site on one server, or with an etcd on three nodes.
type deployment struct {
	b               *testing.B
	program, prefix string
	etcd            *etcdtest.Etcd
	site            *bench.Synthetic
	files           []string
	servers         []*bench.Server
}

func deploy(b *testing.B, program string, etcd *etcdtest.Etcd, site *bench.Synthetic) *deployment {
	dir := b.TempDir()
	path, err := site.Write(dir)
	check(b, err)
	d := &deployment{b: b, program: program, prefix: "/" + filepath.Base(dir) + "/", etcd: etcd, site: site, files: []string{path}}
	if etcd != nil {
		text, err := os.ReadFile(path)
		check(b, err)
		d.files = nil
		for i, name := range []string{"a", "b", "c"} {
			urls := slices.Concat(etcd.URLs()[i:], etcd.URLs()[:i])
			d.files = append(d.files, filepath.Join(dir, name+".yaml"))
			check(b, os.WriteFile(d.files[i], fmt.Appendf(slices.Clip(text), "cluster: {node: %s, prefix: %s, etcd: [%s]}\n", name, d.prefix, strings.Join(urls, ", ")), 0o600))
		}
	}
	d.servers = make([]*bench.Server, len(d.files))
	for i := range d.files {
		d.start(i)
	}
	d.awaitBalance()
	return d
}

func (d *deployment) start(i int) {
	var err error
	d.servers[i], err = bench.Serve(d.b.Context(), d.program, d.files[i])
	check(d.b, err)
}

func (d *deployment) stop() {
	for _, s := range d.servers {
		if err := s.Stop(); err != nil {
			d.b.Log(err)
		}
	}
	if d.etcd != nil {
		_, err := d.etcd.Members[0].Client.Delete(d.b.Context(), d.prefix, clientv3.WithPrefix())
		check(d.b, err)
	}
}

func get(s *bench.Server, path string) ([]byte, error) {
	res, err := (&http.Client{Timeout: etcdtest.Patience}).Get("http://" + s.HTTP.String() + path)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return nil, errors.New(res.Status)
	}
	return io.ReadAll(res.Body)
}

// awaitBalance returns once each node has its share.
func (d *deployment) awaitBalance() {
	for _, s := range d.servers {
		etcdtest.Await(d.b, func() error {
			metrics, err := get(s, "/metrics")
			has := func(line string) bool { return bytes.Contains(metrics, []byte("\n"+line+"\n")) }
			if d.etcd != nil && !has("mayday_partitions 21") && !has("mayday_partitions 22") {
				time.Sleep(100 * time.Millisecond)
				return errors.Join(errors.New("a node does not have its share"), err)
			}
			return err
		})
	}
}

// eachWayIn runs a job for each third of the groups at once, with the server that their devices use.
func (d *deployment) eachWayIn(job func(s *bench.Server, cast []bench.Member, i int) error) {
	var jobs errgroup.Group
	cast := d.site.Cast()
	for i := range waysIn {
		from, to := i*d.site.Groups/waysIn*d.site.Members, (i+1)*d.site.Groups/waysIn*d.site.Members
		jobs.Go(func() error { return job(d.servers[i%len(d.servers)], cast[from:to], i) })
	}
	check(d.b, jobs.Wait())
}

// populate registers every user, a few at a time and again if need be, as a busy server sheds sign-ons.
func (d *deployment) populate() {
	const atOnce, attempts = 60, 10
	d.eachWayIn(func(s *bench.Server, cast []bench.Member, _ int) error {
		for some := range slices.Chunk(cast, atOnce) {
			for attempt := 1; ; attempt++ {
				err := bench.Populate(d.b.Context(), s.Target(sipio.UDP), some)
				if err == nil {
					break
				}
				if attempt == attempts {
					return err
				}
				time.Sleep(time.Second)
			}
		}
		return nil
	})
}

func (d *deployment) cpuSeconds() (servers, etcd float64) {
	for _, s := range d.servers {
		servers += bench.Probe{PID: s.PID}.Read().CPU
	}
	for i := 0; d.etcd != nil && i < len(d.etcd.Members); i++ {
		etcd += bench.Probe{PID: d.etcd.Members[i].PID()}.Read().CPU
	}
	return servers, etcd
}

// etcdSize returns the bytes in use in a member's database.
func (d *deployment) etcdSize() float64 {
	if d.etcd == nil {
		return 0
	}
	m := d.etcd.Members[0]
	status, err := m.Client.Status(d.b.Context(), m.URL)
	check(d.b, err)
	return float64(status.DbSizeInUse)
}

// stored returns the size of the embedded store's file, or of etcd's database without its history.
func (d *deployment) stored() float64 {
	if d.etcd == nil {
		return float64(d.servers[0].Read().Store)
	}
	time.Sleep(5 * time.Second) // The last affiliations are made, and the logs that are due are folded.
	m := d.etcd.Members[0]
	now, err := m.Client.Get(d.b.Context(), d.prefix)
	check(d.b, err)
	_, err = m.Client.Compact(d.b.Context(), now.Header.Revision, clientv3.WithCompactPhysical())
	check(d.b, err)
	time.Sleep(time.Second) // etcd counts the pages as free after its next commit.
	return d.etcdSize()
}

func (d *deployment) load(c *costs) {
	var fleets [waysIn]*bench.Fleet
	d.eachWayIn(func(s *bench.Server, cast []bench.Member, i int) (err error) {
		fleets[i], err = bench.SignOn(d.b.Context(), s.Target(sipio.UDP), cast, bench.Faults{})
		return err
	})
	time.Sleep(2 * time.Second) // In a cluster, affiliations follow the answer to a REGISTER.
	run := func(load bench.Alerts, cost *cpu) (all reports, notices float64) {
		load.Service, all = mc.PTT, make(reports, waysIn)
		load.LeaveStanding = true
		servers, etcd := d.cpuSeconds()
		d.eachWayIn(func(_ *bench.Server, _ []bench.Member, i int) (err error) {
			if load.Rate > 0 { // The thirds take turns.
				time.Sleep(time.Duration(i) * time.Second / loadRate)
			}
			if all[i], err = load.Run(d.b.Context(), fleets[i]); err != nil {
				return err
			}
			return all[i].Verdict()
		})
		for _, r := range all {
			notices += float64(r.Notices)
		}
		serversNow, etcdNow := d.cpuSeconds()
		cost.servers, cost.etcd = append(cost.servers, (serversNow-servers)*1e6/notices), append(cost.etcd, (etcdNow-etcd)*1e6/notices)
		return all, notices
	}
	const senders = loadGroups / waysIn
	run(bench.Alerts{Rate: loadRate / waysIn, Senders: senders, Duration: time.Second}, &cpu{})
	size := d.etcdSize()
	paced, notices := run(bench.Alerts{Rate: loadRate / waysIn, Senders: senders, Duration: 4 * time.Second}, &c.paced)
	c.history = append(c.history, (d.etcdSize()-size)/notices)
	c.response = append(c.response, paced.of(func(r *bench.Report) float64 { return r.Alerts.Response.P50 }).median())
	c.last, c.worst = append(c.last, paced.of(lastP50).median()), append(c.worst, slices.Max(paced.of(lastP99)))
	saturated, notices := run(bench.Alerts{Senders: senders, Duration: 3 * time.Second}, &c.saturated)
	c.rate = append(c.rate, notices/slices.Max(saturated.of(func(r *bench.Report) float64 { return r.Seconds })))
	for _, f := range fleets {
		f.Close()
	}
}

// interrupt ends a node in each way, and starts it again.
func (d *deployment) interrupt(o *outages) {
	o.killed, o.stopped = append(o.killed, d.outage(syscall.SIGKILL)), append(o.stopped, d.outage(syscall.SIGTERM))
}

// outage returns the longest time, in seconds, for which another node could not list the alerts,
// which takes the owner of every partition, with its state loaded, and a read of its fence.
func (d *deployment) outage(signal syscall.Signal) float64 {
	victim, ended := d.servers[2], make(chan struct{})
	last, longest := time.Now(), time.Duration(0)
	check(d.b, syscall.Kill(victim.PID, signal))
	go func() {
		defer close(ended)
		for signal == syscall.SIGTERM && (bench.Probe{PID: victim.PID}).Read().Memory > 0 { // A second SIGTERM would end it at once.
			time.Sleep(50 * time.Millisecond)
		}
		_ = victim.Stop() // It was killed, or has exited.
	}()
	etcdtest.Await(d.b, func() error {
		pending := errors.New("the node is still running")
		select {
		case <-ended:
			pending = nil
		default:
		}
		if _, err := get(d.servers[0], "/api/v1/alerts"); err != nil {
			return err
		}
		last, longest = time.Now(), max(longest, time.Since(last))
		return pending
	})
	d.start(2)
	d.awaitBalance()
	return longest.Seconds()
}
