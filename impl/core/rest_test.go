package core_test

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// signedOn returns a site in groups of ten, and the store once each user has registered a device.
func signedOn(count int) (*site.Site, []mc.Record) {
	users, groups := make([]site.User, count), make([]site.Group, count/10)
	for i := range users {
		g := &groups[i/10]
		g.ID = mc.GroupID(fmt.Sprintf("sip:g%d@mc.example", i/10))
		users[i] = site.User{ID: mc.UserID(fmt.Sprintf("sip:u%d@mc.example", i)), Affiliate: []mc.GroupID{g.ID}}
		g.Members = append(g.Members, users[i].ID)
	}
	s := site.New("mc.example", mc.DefaultPolicies, users, groups)
	node, disk := core.New(s, core.Options{}), map[string][]byte{}
	for i, u := range users {
		node.Request(1, &mc.Message{
			Method: mc.MethodRegister, From: mc.RoleClient, AssertedIdentity: u.Identity, Expires: time.Hour,
			CallID: fmt.Sprintf("%026d", i), Device: mc.ClientID(fmt.Sprintf("urn:uuid:%036d", i)),
			Contact: mc.Contact{URI: "sip:192.0.2.1:40000;transport=udp", Flow: "udp://192.0.2.1:40000"},
		}, core.Arrival{To: mc.RoleParticipating})
		for _, r := range node.Flush() {
			disk[r.Key] = r.Value
		}
		node.Committed(1, true)
	}
	var records []mc.Record
	for _, key := range slices.Sorted(maps.Keys(disk)) {
		records = append(records, mc.Record{Key: key, Value: disk[key]})
	}
	return s, records
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkSiteAtRest measures a restart and a reload that change nothing, and the state's memory in both services.
func BenchmarkSiteAtRest(b *testing.B) {
	for _, users := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(users), func(b *testing.B) {
			s, records := signedOn(users)
			var node *core.Node
			var start, reload time.Duration
			before := liveHeap()
			for b.Loop() {
				began := time.Now()
				node = core.New(s, core.Options{})
				for _, r := range records {
					r.Key = strings.Clone(r.Key) // as from a store
					if err := node.Load(r); err != nil {
						b.Fatal(err)
					}
				}
				node.Start(2)
				changes := node.Flush()
				start, began = start+time.Since(began), time.Now()
				node.Reload(3, s)
				if len(changes)+len(node.Flush()) > 0 {
					b.Fatal("the state has changed")
				}
				reload += time.Since(began)
			}
			b.ReportMetric((liveHeap()-before)/float64(users), "B/user")
			b.ReportMetric(float64(start)/float64(b.N*users), "start-ns/user")
			b.ReportMetric(float64(reload)/float64(b.N*users), "reload-ns/user")
			runtime.KeepAlive(node)
			runtime.KeepAlive(records)
		})
	}
}
