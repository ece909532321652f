package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
)

func migrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "migrate", Short: "Move a site's state from the embedded store to etcd",
		Long: `Copy the store in the site's "data" to the etcd that its "cluster" names: the alerts,
the devices, the undelivered notices and the audit trail. Stop the server first, and
start the nodes afterwards.

The store is only read, and a site that etcd already holds is never overwritten. If the
command is interrupted, run it again. No node serves until it has finished.`,
		Example: "  mayday migrate --config site/mayday.yaml",
	}
	return withConfig(cmd, func(path string, cfg *config.Config) error {
		if cfg.Cluster == nil {
			return fmt.Errorf(`%s has no "cluster" to move to`, path)
		}
		return migrate(cmd.Context(), cfg, cmd.OutOrStdout())
	})
}

func migrate(ctx context.Context, cfg *config.Config, out io.Writer) error {
	// The lock keeps a server from changing the store meanwhile.
	db, err := store.OpenReadOnly(cfg.Data)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s has no store, so there is nothing to move", cfg.Data)
	case errors.Is(err, store.ErrLocked):
		return fmt.Errorf("%w; stop the server first", err)
	case err != nil:
		return err
	}
	defer db.Close()
	// This also shows that the nodes will be able to load it.
	alerts, err := server.StoredAlerts(cfg, db)
	if err != nil {
		return err
	}
	site, err := cluster.Open(ctx, cfg.Cluster, server.Layout)
	if err != nil {
		return err
	}
	defer site.Close()
	switch err = site.Import(partitioned(db)); {
	case errors.Is(err, cluster.ErrImported):
		_, err = fmt.Fprintf(out, "%s has been moved to etcd already. Nothing was changed.\n", cfg.Data)
	case errors.Is(err, cluster.ErrOccupied):
		err = fmt.Errorf("%w, %s; nothing was changed", err, cfg.Cluster.Prefix)
	case err != nil:
		err = fmt.Errorf("%w; the move may not be complete, so run it again", err)
	default:
		_, err = fmt.Fprintf(out, "Moved %s to %s in etcd (outstanding alerts: %d). The nodes can start.\n", cfg.Data, cfg.Cluster.Prefix, len(alerts))
	}
	return err
}

// partitioned gives a store's records as a cluster keeps them.
func partitioned(db *store.Bolt) cluster.Source {
	return func(visit func(mc.Record) error) error {
		err := db.Load(func(whole mc.Record) error {
			parts, err := core.Partitioned(whole)
			for i := 0; err == nil && i < len(parts); i++ {
				err = visit(parts[i])
			}
			return err
		})
		if err != nil {
			return err
		}
		for r, err := range audit.Records(db, audit.KeyPrefix) {
			if err == nil {
				err = visit(r)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}
