// Compare measures Mayday against its performance targets, and against Kamailio
// under the same load. docs/performance.md has its figures. From a clone:
//
//	go run ./impl/internal/bench/compare --baseline FILE
//
// It exits 1 if a run fails or loses an alert. A missed target is a result, not a failure.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"
)

// A comparison is one invocation.
type comparison struct {
	// mayday is the program, and baseline Kamailio's configuration, if there is one.
	mayday, baseline string
	rounds           int
	duration, soak   time.Duration
	// users is the size of the larger idle site.
	users int
	// linger is how long a server keeps a transaction that it has answered.
	linger time.Duration
	dir    string
	log    io.Writer
}

func main() {
	c := &comparison{linger: 33 * time.Second, log: os.Stderr}
	flag.StringVar(&c.mayday, "mayday", "", "the `program` to measure (default: build it)")
	flag.StringVar(&c.baseline, "baseline", sharedBaseline(), "Kamailio's configuration `file`; without one, Kamailio is not run")
	flag.IntVar(&c.rounds, "rounds", 3, "how often to run each load; a figure is the median")
	flag.DurationVar(&c.duration, "duration", 2*time.Second, "how long a load runs; half as long again for percentiles")
	flag.DurationVar(&c.soak, "soak", 10*time.Minute, "how long the soak runs")
	flag.IntVar(&c.users, "users", 100_000, "the size of the larger idle site")
	only := flag.String("only", strings.Join(usualParts, ","), "the `parts` to run; soak is one more")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := c.run(ctx, strings.Split(*only, ","), os.Stdout)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func sharedBaseline() string {
	if shared := os.Getenv("MAYDAY_SHARED"); shared != "" {
		return filepath.Join(shared, "baseline", "kamailio.cfg")
	}
	return ""
}

var usualParts = []string{"cpu", "latency", "scale", "devices", "idle", "overload"}

func (c *comparison) run(ctx context.Context, names []string, out io.Writer) (err error) {
	parts := map[string]func(*session) []row{
		"cpu": (*session).cpu, "latency": (*session).latency, "scale": (*session).scale, "devices": (*session).devices,
		"idle": (*session).idle, "overload": (*session).overload, "soak": (*session).soakRows,
	}
	if i := slices.IndexFunc(names, func(name string) bool { return parts[name] == nil }); i >= 0 {
		return fmt.Errorf("%q is none of %s and soak", names[i], strings.Join(usualParts, ", "))
	}
	if runtime.GOOS != "linux" || c.rounds < 1 || c.duration <= 0 || c.soak <= 0 {
		return errors.New("the comparison needs Linux, at least one round, and durations above zero")
	}
	if c.dir, err = os.MkdirTemp("", "mayday-compare-"); err != nil {
		return err
	}
	defer os.RemoveAll(c.dir)
	if err := c.build(ctx); err != nil {
		return err
	}
	s := &session{comparison: c, ctx: ctx}
	var rows []row
	for _, name := range names {
		began := time.Now()
		rows = append(rows, parts[name](s)...)
		fmt.Fprintf(c.log, "%s took %.0f s\n", name, time.Since(began).Seconds())
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	err = printRows(out, rows)
	for _, doubt := range s.doubts {
		fmt.Fprintf(out, "\n%s\n", doubt)
	}
	return errors.Join(err, s.err)
}

func (c *comparison) build(ctx context.Context) error {
	if c.mayday != "" {
		return nil
	}
	c.mayday = filepath.Join(c.dir, "mayday")
	build := exec.CommandContext(ctx, "go", "build", "-o", c.mayday, "github.com/mayday/mayday/cmd/mayday")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	return nil
}

// printRows writes a table in Markdown.
func printRows(w io.Writer, rows []row) error {
	table := tabwriter.NewWriter(w, 0, 0, 1, ' ', 0)
	fmt.Fprintln(table, "| Measure\t| Mayday\t| Against\t| Ratio\t| Target\t| Result\t|")
	fmt.Fprintln(table, "|---\t|---\t|---\t|---\t|---\t|---\t|")
	for _, r := range rows {
		fmt.Fprintf(table, "| %s\t|\n", strings.Join(r.cells(), "\t| "))
	}
	return table.Flush()
}
