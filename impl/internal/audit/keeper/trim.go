package keeper

import (
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

// stretches is into how many parts the size limit is divided. The oldest part goes as a whole.
const stretches = 256

// A trimmer knows the trail's size, having read each record once.
type trimmer struct {
	store    audit.Store
	stopping <-chan struct{}
	known    []stretch
	size     int64
}

// A stretch is a run of records.
type stretch struct {
	last string
	size int64
}

func (t *trimmer) trim(now mc.Instant, limits audit.Limits) error {
	// A record may be committed a while after its key was made, and must not be passed over.
	if err := t.measure(audit.KeyAt(now.Add(-trimPeriod/2)), limits.Size/stretches); err != nil {
		return err
	}
	through := audit.KeyAt(now.Add(-limits.Age))
	size, gone := t.size, 0
	for ; gone < len(t.known) && (size > limits.Size || t.known[gone].last <= through); gone++ {
		size, through = size-t.known[gone].size, max(through, t.known[gone].last)
	}
	// Most of the time there is nothing to forget, and that should cost no write.
	oldest, err := t.store.Trail(audit.KeyPrefix, 1)
	if err == nil && len(oldest) > 0 && oldest[0].Key <= through {
		err = t.store.Forget(through)
	}
	if err == nil {
		t.known, t.size = t.known[gone:], size
	}
	return err
}

// measure reads the records that are new, as far as a key.
func (t *trimmer) measure(before string, stretchSize int64) error {
	after := audit.KeyPrefix
	if len(t.known) > 0 {
		after = t.known[len(t.known)-1].last
	}
	for r, err := range audit.Records(t.store, after) {
		select {
		case <-t.stopping:
			return nil
		default:
		}
		if err != nil || r.Key >= before {
			return err
		}
		if len(t.known) == 0 || t.known[len(t.known)-1].size >= stretchSize {
			t.known = append(t.known, stretch{})
		}
		newest, size := &t.known[len(t.known)-1], int64(len(r.Key)+len(r.Value))
		newest.last, newest.size, t.size = r.Key, newest.size+size, t.size+size
	}
	return nil
}
