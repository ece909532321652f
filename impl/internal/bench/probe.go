package bench

import (
	"bufio"
	"cmp"
	"io"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"
)

// Probe says where to look at a server. Each part is optional.
type Probe struct {
	// PID is its process, which counts with all its descendants. Only Linux tells of them.
	PID int
	// HTTP is where it serves /metrics.
	HTTP netip.AddrPort
	// Data is its store's folder.
	Data string
}

// Usage is what a server uses. What the probe cannot see is zero.
type Usage struct {
	CPU float64 `json:"cpu_seconds,omitzero"`
	// Memory is resident. Of that, Anonymous is not a file's, as the program and the store's map are.
	Memory      int64 `json:"memory_bytes,omitzero"`
	Anonymous   int64 `json:"anonymous_bytes,omitzero"`
	Heap        int64 `json:"heap_bytes,omitzero"`
	Descriptors int64 `json:"descriptors,omitzero"`
	Goroutines  int64 `json:"goroutines,omitzero"`
	Store       int64 `json:"store_bytes,omitzero"`
}

// Read looks at the server now.
func (p Probe) Read() Usage {
	u, metrics := processUsage(p.PID), p.metrics()
	u.CPU = cmp.Or(u.CPU, metrics["process_cpu_seconds_total"])
	u.Memory = cmp.Or(u.Memory, int64(metrics["process_resident_memory_bytes"]))
	u.Descriptors = cmp.Or(u.Descriptors, int64(metrics["process_open_fds"]))
	u.Heap, u.Goroutines = int64(metrics["go_memstats_heap_alloc_bytes"]), int64(metrics["go_goroutines"])
	files, _ := os.ReadDir(p.Data) // A store that cannot be seen has no size.
	for _, file := range files {
		if info, err := file.Info(); err == nil {
			u.Store += info.Size()
		}
	}
	return u
}

var scraper = &http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true, DisableCompression: true}}

func (p Probe) metrics() map[string]float64 {
	if p.HTTP.Port() == 0 {
		return nil
	}
	res, err := scraper.Get("http://" + p.HTTP.String() + "/metrics")
	if err != nil {
		return nil
	}
	defer res.Body.Close()
	metrics := map[string]float64{}
	for lines := bufio.NewScanner(io.LimitReader(res.Body, 1<<20)); lines.Scan(); {
		name, text, _ := strings.Cut(lines.Text(), " ")
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			metrics[name] = value
		}
	}
	return metrics
}
