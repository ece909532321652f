package server

import (
	"context"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/link"
)

// reportEvery lets one letter carry the answers of a whole fan-out.
const reportEvery = 100 * time.Millisecond

// report tells the owners of groups which devices have answered their alerts, until the context ends.
func (c *clustered) report(ctx context.Context) {
	ticks := time.NewTicker(reportEvery)
	defer ticks.Stop()
	for range ticks.C {
		reports, err := look(ctx, c.loop, (*core.Node).Reports)
		if err != nil || ctx.Err() != nil {
			return
		}
		for _, r := range reports {
			_ = c.write(c.chart.Load().Owners[r.Partition()], letter{Report: &r}, link.Own) // One may be lost.
		}
	}
}
