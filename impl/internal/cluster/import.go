package cluster

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

var (
	// ErrImported means that the very same state has been moved already.
	ErrImported = errors.New("this state has already been moved to etcd")
	// ErrOccupied means that an import would overwrite a site.
	ErrOccupied = errors.New("etcd already holds a site under this prefix")
)

// Source visits all the records of a site, those of the audit trail too, in the same order each time.
type Source func(visit func(mc.Record) error) error

// Import moves a site into an etcd that has none. Until it has finished no node joins, so
// after an interruption it can start again from nothing. Of two at once, the later wins.
func (s *Site) Import(source Source) error {
	entries, digest := map[Partition][]byte{}, sha256.New()
	err := source(func(r mc.Record) error {
		if digest.Write(appendRecord(nil, r)); !isAudit(r) {
			p := s.layout.Of(r.Key)
			entries[p] = appendRecord(entries[p], r)
		}
		return nil
	})
	if err != nil {
		return err
	}
	l := label{Format: format, Partitions: s.layout.Partitions, Import: hex.EncodeToString(digest.Sum(nil))}
	f, err := s.beginImport(l)
	if err != nil {
		return err
	}
	write := func(ops []clientv3.Op) error { return f.write(s.ctx, ops) }
	for p, entry := range entries {
		if err := (change{blobs: []blob{{s.etcd.entry(p, 0, 0), entry}}}).apply(write); err != nil {
			return err
		}
	}
	if err := s.importTrail(source, write); err != nil {
		return err
	}
	return write([]clientv3.Op{s.etcd.putLabel(l)})
}

// beginImport shuts the nodes out, and clears away what an interrupted import has left.
func (s *Site) beginImport(l label) (*fence, error) {
	e := s.etcd
	f := &fence{etcd: e, key: e.importFence(), token: rand.Text()}
	was, err := e.readLabel(s.ctx, s.layout)
	switch {
	case err != nil:
		return nil, err
	case was.Unfinished:
	case was.Import == l.Import:
		return nil, ErrImported
	case was.revision != 0:
		return nil, ErrOccupied
	}
	conditions := []clientv3.Cmp{unchanged(e.format(), was.revision)}
	if !was.Unfinished {
		conditions = append(conditions, absent(e.logs()).WithPrefix(), absent(e.trail(audit.KeyPrefix)).WithPrefix())
	}
	l.Unfinished = true
	done, err := e.txn(s.ctx, conditions, []clientv3.Op{
		e.putLabel(l), f.raise(),
		clientv3.OpDelete(e.logs(), clientv3.WithPrefix()), clientv3.OpDelete(e.trail(audit.KeyPrefix), clientv3.WithPrefix()),
	}, clientv3.OpGet(f.key))
	if err != nil {
		return nil, err
	}
	if f.revision = done.Header.Revision; !done.Succeeded {
		found := done.Responses[0].GetResponseRange().Kvs
		if !f.isOurs(found) {
			return nil, ErrOccupied
		}
		f.revision = found[0].ModRevision // An earlier attempt has landed.
	}
	return f, nil
}

func (s *Site) importTrail(source Source, write func([]clientv3.Op) error) error {
	var batch []mc.Record
	size := 0
	flush := func() error {
		c, err := s.etcd.trailChange(batch)
		if batch, size = nil, 0; err != nil {
			return err
		}
		return c.apply(write)
	}
	err := source(func(r mc.Record) error {
		if !isAudit(r) {
			return nil
		}
		if batch, size = append(batch, r), size+len(r.Value); len(batch) < longestPage && size < requestSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
