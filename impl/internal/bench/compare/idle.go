package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
)

// atRest holds a site's figures for one user, by round.
type atRest struct{ memory, anonymous, start, reload series }

func (s *session) idle() []row {
	small, large := s.rest(s.users/10), s.rest(s.users)
	name, tenth := fmt.Sprintf("%d users idle: ", s.users), fmt.Sprintf("%d users", s.users/10)
	var budget series
	for range large.memory {
		budget = append(budget, 4000)
	}
	return []row{
		{name + "resident memory a user", "B", large.memory, "budget", budget, 1},
		{name + "of that, not a mapped file", "B", large.anonymous, "budget", budget, 0},
		{name + "start-up a user", "µs", large.start, tenth, small.start, 1.5},
		{name + "reload a user", "µs", large.reload, tenth, small.reload, 1.5},
	}
}

// rest registers every user of a site, in groups of ten. Each round then starts a server on that store, and reloads it.
func (s *session) rest(users int) (figures atRest) {
	path, err := s.populate(&bench.Synthetic{Groups: users / 10, Members: 10})
	for i := 0; i < s.rounds && err == nil; i++ {
		err = s.restOnce(path, float64(users), &figures)
	}
	if err != nil {
		s.err = errors.Join(s.err, fmt.Errorf("%d users idle: %w", users, err))
		return atRest{}
	}
	return figures
}

func (s *session) populate(site *bench.Synthetic) (path string, err error) {
	dir, err := os.MkdirTemp(s.dir, "")
	if err != nil {
		return "", err
	}
	if path, err = site.Write(dir); err != nil {
		return "", err
	}
	server, err := bench.Serve(s.ctx, s.mayday, path)
	if err != nil {
		return "", err
	}
	began, cast := time.Now(), site.Cast()
	if err = bench.Populate(s.ctx, server.Target(sipio.UDP), cast); err == nil {
		fmt.Fprintf(s.log, "Mayday, %d users: signed on in %.1f s; %s\n", len(cast), time.Since(began).Seconds(), server.Read())
	}
	return path, errors.Join(err, server.Stop())
}

func (s *session) restOnce(path string, users float64, figures *atRest) error {
	began := time.Now()
	server, err := bench.Serve(s.ctx, s.mayday, path)
	if err != nil {
		return err
	}
	start := time.Since(began)
	s.awaitRest(server)
	began = time.Now()
	err = server.Reload(s.ctx)
	reload, usage := time.Since(began), s.awaitRest(server)
	fmt.Fprintf(s.log, "Mayday, %.0f users: start-up %.2f s, reload %.2f s; heap %.0f MB, %s\n", users, start.Seconds(), reload.Seconds(), float64(usage.Heap)/1e6, usage)
	figures.memory, figures.anonymous = append(figures.memory, float64(usage.Memory)/users), append(figures.anonymous, float64(usage.Anonymous)/users)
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
