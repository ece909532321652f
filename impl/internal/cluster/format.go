package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// format is the version of the keys, the blobs and the records in them.
const format = 1

var (
	// ErrFormat means that this version cannot use what etcd holds. It has changed nothing.
	ErrFormat = errors.New("the site in etcd has another format")
	// ErrImporting means that etcd holds part of a site.
	ErrImporting = errors.New(`the site's move to etcd is under way or was interrupted: let "mayday migrate" finish, or run it again`)
)

// label is what the format key holds.
type label struct {
	Format     int `json:"format"`
	Partitions int `json:"partitions"`
	// Import is the digest of the state that was moved here, if any was.
	Import     string `json:"import,omitzero"`
	Unfinished bool   `json:"unfinished,omitzero"`

	// revision is zero if there is no site.
	revision int64
}

func (e *etcd) putLabel(l label) clientv3.Op {
	text, _ := json.Marshal(l) // It has only numbers and strings.
	return clientv3.OpPut(e.format(), string(text))
}

func (e *etcd) readLabel(ctx context.Context, layout Layout) (label, error) {
	found, err := e.get(ctx, e.format())
	if err != nil || len(found.Kvs) == 0 {
		return label{Format: format, Partitions: layout.Partitions}, err
	}
	l := label{revision: found.Kvs[0].ModRevision}
	switch {
	case json.Unmarshal(found.Kvs[0].Value, &l) != nil || l.Format < 1:
		return l, damaged(e.format())
	case l.Format > format:
		return l, fmt.Errorf("%w: a newer version of Mayday wrote it in format %d, and this one reads %d", ErrFormat, l.Format, format)
	case l.Partitions != layout.Partitions:
		return l, fmt.Errorf("%w: it has %d partitions, and this version has %d", ErrFormat, l.Partitions, layout.Partitions)
	}
	return l, nil
}

// readFinishedLabel is for all who would use the state.
func (e *etcd) readFinishedLabel(ctx context.Context, layout Layout) (label, error) {
	l, err := e.readLabel(ctx, layout)
	if err == nil && l.Unfinished {
		err = ErrImporting
	}
	return l, err
}
