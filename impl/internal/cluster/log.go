package cluster

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"golang.org/x/sync/errgroup"

	"github.com/mayday/mayday/impl/mc"
)

// A partition is stored as a log: each entry is a blob with one commit's changes to it.
// A commit thus costs etcd a key for each partition and not for each record, and etcd,
// which holds all its keys in memory, holds few.

// appendRecord writes the key and the value, each after its length. The value's is one more, and zero deletes.
func appendRecord(entry []byte, r mc.Record) []byte {
	entry = append(binary.AppendUvarint(entry, uint64(len(r.Key))), r.Key...)
	if r.Value == nil {
		return append(entry, 0)
	}
	return append(binary.AppendUvarint(entry, uint64(len(r.Value))+1), r.Value...)
}

func encodeEntry(records []mc.Record) (entry []byte) {
	for _, r := range records {
		entry = appendRecord(entry, r)
	}
	return entry
}

// replay applies an entry, and reports whether it was well formed. The values are slices of it.
func replay(state map[string][]byte, entry []byte) bool {
	for len(entry) > 0 {
		length, n := binary.Uvarint(entry)
		if n <= 0 || length > uint64(len(entry)-n) {
			return false
		}
		key := string(entry[n:][:length])
		entry = entry[n:][length:]
		if length, n = binary.Uvarint(entry); n <= 0 || length > uint64(len(entry)-n)+1 {
			return false
		}
		if entry = entry[n:]; length == 0 {
			delete(state, key)
		} else {
			state[key], entry = slices.Clip(entry[:length-1]), entry[length-1:]
		}
	}
	return true
}

const (
	// entryWeight is what an entry costs etcd and a reader beyond its bytes.
	entryWeight = 1 << 10
	// foldFrom is the weight below which a log is not worth folding.
	foldFrom = 128 << 10
	// foldWithin bounds how long a quiet log keeps what has been deleted, such as a position.
	foldWithin = time.Hour
)

// growth is how far a log has grown beyond its first entry.
type growth struct {
	first, rest int
	since       time.Time
}

func (g *growth) add(entry []byte) {
	if g.first == 0 {
		g.first, g.since = len(entry)+entryWeight, time.Now()
	} else {
		g.rest += len(entry) + entryWeight
	}
}

// due lets a log double, so that folding writes no more than commits do.
func (g *growth) due() bool {
	return g.rest > max(g.first, foldFrom) || g.rest > 0 && time.Since(g.since) > foldWithin
}

// contents are what a log comes to.
type contents struct {
	records []mc.Record // in key order
	growth
}

func sortRecords(records []mc.Record) []mc.Record {
	slices.SortFunc(records, func(a, b mc.Record) int { return strings.Compare(a.Key, b.Key) })
	return records
}

func (e *etcd) readLog(ctx context.Context, p Partition, revision int64) (c contents, err error) {
	state := map[string][]byte{}
	err = e.scan(ctx, e.log(p), clientv3.GetPrefixRangeEnd(e.log(p)), revision, func(entry blob, _ int64) error {
		if c.add(entry.data); !replay(state, entry.data) {
			return damaged(entry.key)
		}
		return nil
	})
	for key, value := range state {
		c.records = append(c.records, mc.Record{Key: key, Value: value})
	}
	sortRecords(c.records)
	return c, err
}

// readLogs reads some partitions at the present revision, which it returns. It starts
// again if etcd compacts that meanwhile.
func (e *etcd) readLogs(ctx context.Context, partitions []Partition) (logs []contents, revision int64, err error) {
	const attempts, readers = 3, 4
	for range attempts {
		var now *clientv3.GetResponse
		if now, err = e.get(ctx, e.format()); err != nil {
			break
		}
		logs, revision = make([]contents, len(partitions)), now.Header.Revision
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(readers)
		for i, p := range partitions {
			group.Go(func() (err error) {
				logs[i], err = e.readLog(ctx, p, revision)
				return err
			})
		}
		if err = group.Wait(); !errors.Is(err, rpctypes.ErrCompacted) {
			break
		}
	}
	return logs, revision, err
}

// merge returns the records of all the logs, in key order.
func merge(logs []contents) (records []mc.Record) {
	for _, log := range logs {
		records = append(records, log.records...)
	}
	return sortRecords(records)
}
