package cluster

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// A blob is a value of any size. Its key has a head: a checksum, whether it is compressed,
// how many parts it has, and the data if it has none. The parts have the keys that
// follow. They are written first, and mean nothing until the head is.
type blob struct {
	key  string
	data []byte
}

const (
	partSize = 128 << 10
	// requestSize bounds the data in one request, and leaves the keys the rest of etcd's 1.5 MiB.
	requestSize = 4 * partSize
	// compressFrom spares small commits the cost.
	compressFrom = 4 << 10

	headSize = 9
	// partMark sorts a blob's parts before any other key.
	partMark = "\x00"
)

func partKey(key string, i int) string { return fmt.Sprintf("%s%s%08x", key, partMark, i) }

// afterBlob returns the least key beyond a blob and its parts.
func afterBlob(key string) string { return key + "\x01" }

var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // The level is valid.
	return w
}}

func compress(data []byte) []byte {
	var out bytes.Buffer
	w := compressors.Get().(*flate.Writer)
	defer compressors.Put(w)
	w.Reset(&out)
	_, _ = w.Write(data) // A buffer does not fail.
	_ = w.Close()
	return out.Bytes()
}

// A change is some blobs and other operations that take effect together.
type change struct {
	blobs []blob
	ops   []clientv3.Op
}

// apply makes the change in as many transactions as it takes. Only the last has any effect.
func (c change) apply(write func([]clientv3.Op) error) error {
	if n := len(c.blobs) + len(c.ops); n > maxOps {
		return fmt.Errorf("a commit may have %d audit records and partitions, and this has %d", maxOps, n)
	}
	last, room := slices.Clone(c.ops), requestSize
	var parts []clientv3.Op
	for _, b := range c.blobs {
		head, data := binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(b.data)), b.data
		if len(data) < compressFrom {
			head = append(head, 0)
		} else {
			head, data = append(head, 1), compress(data)
		}
		count := 0
		if len(data) > min(room, partSize) {
			for part := range slices.Chunk(data, partSize) {
				parts, count = append(parts, clientv3.OpPut(partKey(b.key, count), string(part))), count+1
			}
			data = nil
		}
		room -= len(data)
		last = append(last, clientv3.OpPut(b.key, string(binary.BigEndian.AppendUint32(head, uint32(count)))+string(data)))
	}
	for len(parts) > 0 {
		n := 0
		for size := 0; n < len(parts) && size < requestSize; n++ {
			size += len(parts[n].ValueBytes())
		}
		if err := write(parts[:n]); err != nil {
			return err
		}
		parts = parts[n:]
	}
	return write(last)
}

// assembler puts blobs together from their keys, which come in order.
type assembler struct {
	blob
	head         []byte
	parts, taken int
}

// take returns the blob that a key completes, if it does.
func (a *assembler) take(key string, value []byte) (b blob, complete bool, err error) {
	switch {
	case a.taken < a.parts && key != partKey(a.key, a.taken):
		return b, false, a.damaged()
	case a.taken < a.parts:
		a.data, a.taken = append(a.data, value...), a.taken+1
	case strings.Contains(key, partMark):
		return b, false, nil // Its head was never written.
	case len(value) < headSize:
		a.key = key
		return b, false, a.damaged()
	default:
		*a = assembler{blob: blob{key, value[headSize:]}, head: value[:headSize], parts: int(binary.BigEndian.Uint32(value[5:]))}
	}
	if a.taken < a.parts {
		return b, false, nil
	}
	if b = a.blob; a.head[4] == 1 {
		b.data, err = io.ReadAll(flate.NewReader(bytes.NewReader(b.data)))
	}
	if err != nil || crc32.ChecksumIEEE(b.data) != binary.BigEndian.Uint32(a.head) {
		return b, false, a.damaged()
	}
	return b, true, nil
}

func (a *assembler) damaged() error { return damaged(a.key) }

// ErrDamaged means that a key in etcd is not as a server left it.
var ErrDamaged = errors.New("the value is damaged or is not Mayday's")

func damaged(key string) error { return fmt.Errorf("etcd's key %q: %w", key, ErrDamaged) }

// etcd pages by the number of keys alone, so the number follows the sizes that have come.
const (
	firstPage, longestPage = 64, 1024
	pageSize               = 4 << 20
)

// errEnough ends a scan early.
var errEnough = errors.New("enough")

// scan visits the blobs from one key up to another, in order, as they were at a revision.
// Zero is the present one. Each comes with the revision at which its head was written.
func (e *etcd) scan(ctx context.Context, from, to string, revision int64, visit func(b blob, written int64) error) error {
	var a assembler
	var written int64
	for limit := firstPage; ; {
		page, err := e.get(ctx, from, clientv3.WithRange(to), clientv3.WithRev(revision), clientv3.WithLimit(int64(limit)))
		if err != nil {
			return err
		}
		if revision == 0 {
			revision = page.Header.Revision
		}
		size := 1
		for _, kv := range page.Kvs {
			if a.taken == a.parts {
				written = kv.ModRevision
			}
			b, complete, err := a.take(string(kv.Key), kv.Value)
			if complete {
				err = visit(b, written)
			}
			if err != nil {
				return err
			}
			from, size = string(kv.Key)+"\x00", size+len(kv.Value)
		}
		if !page.More {
			break
		}
		limit = min(max(limit*(pageSize>>10)/(size>>10+1), 1), 4*limit, longestPage)
	}
	if a.taken < a.parts {
		return a.damaged()
	}
	return nil
}
