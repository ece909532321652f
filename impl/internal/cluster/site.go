package cluster

import (
	"context"

	"github.com/mayday/mayday/impl/mc"
)

// Site is a cluster's state as a command sees it, whether or not any node is running.
type Site struct {
	ctx    context.Context
	etcd   *etcd
	layout Layout
	isNew  bool
}

// Open returns the site, once etcd has answered. It writes nothing. The context bounds all that is done with it.
func Open(ctx context.Context, cfg *Config, layout Layout) (*Site, error) {
	e := newEtcd(cfg)
	l, err := e.readLabel(ctx, layout)
	if err != nil {
		e.close()
		return nil, err
	}
	return &Site{ctx, e, layout, l.revision == 0}, nil
}

// IsNew reports whether neither a node nor an import had touched the site when it was opened.
func (s *Site) IsNew() bool { return s.isNew }

// Close ends the connections.
func (s *Site) Close() { s.etcd.close() }

// Trail returns the audit trail.
func (s *Site) Trail() Trail { return Trail{s.etcd} }

// View returns the roster.
func (s *Site) View() (*View, error) { return s.etcd.readRoster(s.ctx, s.layout) }

// Load visits the records of all partitions, in key order, as they were at one revision.
func (s *Site) Load(visit func(mc.Record) error) error {
	_, err := s.load(visit)
	return err
}

// Dump is Load, and then visits the audit trail up to the same revision, less what is trimmed
// meanwhile. Its records never change, so a long trail can outlast etcd's history.
func (s *Site) Dump(visit func(mc.Record) error) error {
	revision, err := s.load(visit)
	for after := ""; err == nil; {
		var records []mc.Record
		if records, err = s.Trail().read(s.ctx, after, 4*longestPage, revision); len(records) == 0 {
			break
		}
		for i := 0; err == nil && i < len(records); i++ {
			after, err = records[i].Key, visit(records[i])
		}
	}
	return err
}

func (s *Site) load(visit func(mc.Record) error) (revision int64, err error) {
	if _, err := s.etcd.readFinishedLabel(s.ctx, s.layout); err != nil {
		return 0, err
	}
	logs, revision, err := s.etcd.readLogs(s.ctx, s.layout.all())
	if err != nil {
		return 0, err
	}
	for _, r := range merge(logs) {
		if err := visit(r); err != nil {
			return 0, err
		}
	}
	return revision, nil
}
