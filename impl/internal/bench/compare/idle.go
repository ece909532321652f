package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
)

// atRest holds a site's figures for one user.
type atRest struct{ heap, signedOn, restarted, store, start, reload series }

func (s *session) idle() []row {
	// The larger site has one round, as it takes long. The smaller has its turn while that one's transactions end.
	var small atRest
	large := s.rest(s.users, 1, func() { small = s.rest(s.users/10, s.rounds, nil) })
	name, tenth, budget := fmt.Sprintf("%d users idle, a user: ", s.users), fmt.Sprintf("%d users", s.users/10), series{4000}
	return []row{
		{name + "live heap after sign-on", "B", large.heap, "budget", budget, 1},
		{name + "resident memory after sign-on, less mapped files", "B", large.signedOn, "budget", budget, 1},
		{name + "all resident memory after a restart", "B", large.restarted, "budget", budget, 1},
		{name + "the store's file", "B", large.store, "budget", budget, 0},
		{name + "start-up", "µs", large.start, tenth, small.start.single(), 1.5},
		{name + "reload", "µs", large.reload, tenth, small.reload.single(), 1.5},
	}
}

// rest registers every user of a site, in groups of ten. Given something to do meanwhile, it waits
// for that server to be idle, and weighs it. Each round then starts a server on its store, and reloads it.
func (s *session) rest(users, rounds int, meanwhile func()) (figures atRest) {
	site := &bench.Synthetic{Groups: users / 10, Members: 10}
	dir, err := os.MkdirTemp(s.dir, "")
	var path string
	if err == nil {
		defer os.RemoveAll(dir)
		path, err = site.Write(dir)
	}
	if err == nil {
		err = s.populate(path, site.Cast(), meanwhile, &figures)
	}
	for i := 0; i < rounds && err == nil; i++ {
		err = s.restart(path, float64(users), &figures)
	}
	if err != nil {
		s.err = errors.Join(s.err, fmt.Errorf("%d users idle: %w", users, err))
		return atRest{}
	}
	return figures
}

func (s *session) populate(path string, cast []bench.Member, meanwhile func(), figures *atRest) (err error) {
	server, err := bench.Serve(s.ctx, s.mayday, path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Stop()) }()
	began := time.Now()
	if err := bench.Populate(s.ctx, server.Target(sipio.UDP), cast); err != nil {
		return err
	}
	fmt.Fprintf(s.log, "Mayday, %d users: signed on in %.1f s; %s\n", len(cast), time.Since(began).Seconds(), server.Read())
	if meanwhile == nil {
		return nil
	}
	// The transactions end, and a reload collects the garbage that the runtime would within minutes.
	ended := time.After(s.linger)
	meanwhile()
	select {
	case <-s.ctx.Done():
	case <-ended:
	}
	err = server.Reload(s.ctx)
	usage := s.awaitRest(server)
	fmt.Fprintf(s.log, "Mayday, %d users: at rest, heap %.0f MB, %s\n", len(cast), float64(usage.Heap)/1e6, usage)
	each := func(bytes int64) series { return series{float64(bytes) / float64(len(cast))} }
	figures.heap, figures.signedOn, figures.store = each(usage.Heap), each(usage.Anonymous), each(usage.Store)
	return err
}

func (s *session) restart(path string, users float64, figures *atRest) error {
	began := time.Now()
	server, err := bench.Serve(s.ctx, s.mayday, path)
	if err != nil {
		return err
	}
	start, usage := time.Since(began), s.awaitRest(server)
	began = time.Now()
	err = server.Reload(s.ctx)
	reload := time.Since(began)
	fmt.Fprintf(s.log, "Mayday, %.0f users: start-up %.2f s, heap %.0f MB, %s; reload %.2f s\n", users, start.Seconds(), float64(usage.Heap)/1e6, usage, reload.Seconds())
	figures.restarted = append(figures.restarted, float64(usage.Memory)/users)
	figures.start, figures.reload = append(figures.start, start.Seconds()*1e6/users), append(figures.reload, reload.Seconds()*1e6/users)
	return errors.Join(err, server.Stop())
}

// awaitRest waits, for up to ten seconds, until the server takes next to no CPU time.
func (s *session) awaitRest(server *bench.Server) bench.Usage {
	const pause, tries = 200 * time.Millisecond, 50
	process := bench.Probe{PID: server.PID}
	for i := 0; i < tries && s.ctx.Err() == nil; i++ {
		before := process.Read().CPU
		if time.Sleep(pause); process.Read().CPU-before < pause.Seconds()/100 {
			break
		}
	}
	return server.Read()
}
