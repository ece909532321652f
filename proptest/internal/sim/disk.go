package sim

import (
	"hash/maphash"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// disk is one content of a server's store. It never changes.
type disk struct {
	*drive
	records map[string]string
	sum     uint64
	// loaded is a node that has read it, made when first needed.
	loaded *core.Node
	print  uint64
}

// drive holds each content that a store has had once, so that it is read once.
type drive struct {
	newNode  func() *core.Node
	seed     maphash.Seed
	contents map[uint64]*disk
}

func newDisk(newNode func() *core.Node) *disk {
	return &disk{drive: &drive{newNode, maphash.MakeSeed(), map[uint64]*disk{}}, records: map[string]string{}}
}

// with returns the content after a commit.
func (d *disk) with(changes []mc.Record) *disk {
	next := &disk{drive: d.drive, records: maps.Clone(d.records), sum: d.sum}
	for _, r := range changes {
		if old, found := next.records[r.Key]; found {
			next.sum -= maphash.Comparable(d.seed, [2]string{r.Key, old})
			delete(next.records, r.Key)
		}
		if r.Value != nil {
			next.records[r.Key] = string(r.Value)
			next.sum += maphash.Comparable(d.seed, [2]string{r.Key, next.records[r.Key]})
		}
	}
	if d.contents[next.sum] == nil {
		d.contents[next.sum] = next
	}
	return d.contents[next.sum]
}

func (d *disk) load() {
	if d.loaded != nil {
		return
	}
	d.loaded = d.newNode()
	for _, key := range slices.Sorted(maps.Keys(d.records)) {
		if err := d.loaded.Load(mc.Record{Key: key, Value: []byte(d.records[key])}); err != nil {
			panic(err) // A node wrote it.
		}
	}
	d.print = d.loaded.Fingerprint()
}

// boot returns a node that has loaded the content.
func (d *disk) boot() *core.Node {
	d.load()
	return d.loaded.Clone()
}

// fingerprint is the same for contents from which a node would start alike.
func (d *disk) fingerprint() uint64 {
	if d == nil {
		return 0
	}
	d.load()
	return d.print
}
