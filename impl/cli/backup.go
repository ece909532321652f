package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/store"
)

// oneFile takes a command's only argument.
func oneFile(file *string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 || args[0] == "" {
			return fmt.Errorf(`name one file, as in "%s --config site/mayday.yaml monday.db"`, cmd.CommandPath())
		}
		*file = args[0]
		return nil
	}
}

// reachStore opens a site's store for reading, whether or not its server is running.
func reachStore(ctx context.Context, cfg *config.Config) (store.Source, error) {
	if cfg.Cluster != nil {
		return reachCluster(ctx, cfg)
	}
	source, err := store.Reach(cfg.Data)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s has no store: no server has run on this site yet", cfg.Data)
	}
	return source, err
}

func backupCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Copy the store to a new file, whether or not the server is running", Args: oneFile(&file),
		Long: `Copy the store, as it is at one moment, to a new file. The server goes on meanwhile.

The copy has the alerts with their positions, the devices, the undelivered notices
and the audit trail. It does not have the site file or the keys. It is verified
before it gets its name, and only its owner can read it.`,
		Example: "  mayday backup --config site/mayday.yaml monday.db",
	}
	return withConfig(cmd, func(_ string, cfg *config.Config) error {
		source, err := reachStore(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		defer source.Close()
		if err := store.Backup(source, file); err != nil {
			return err
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), "Wrote", file)
		return err
	})
}

func restoreCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Make a backup the site's store", Args: oneFile(&file),
		Long: `Verify a file that "mayday backup" wrote, and make it the site's store. The server
must be stopped.

The server then starts from the moment of the backup: alerts raised since are
unknown to it, and those cancelled since are outstanding again.`,
		Example: "  mayday restore --config site/mayday.yaml --replace monday.db",
	}
	replace := cmd.Flags().Bool("replace", false, "take the place of an existing store, which is kept under another name")
	return withConfig(cmd, func(_ string, cfg *config.Config) error {
		kept, err := store.Restore(file, cfg.Data, *replace)
		switch {
		case errors.Is(err, store.ErrOccupied):
			return fmt.Errorf("%w; --replace takes its place, and keeps it under another name", err)
		case errors.Is(err, store.ErrLocked):
			return fmt.Errorf("%w; stop the server first", err)
		case err != nil:
			return err
		case kept != "":
			fmt.Fprintln(cmd.OutOrStdout(), "The old store is now", kept)
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), "Restored", file, "to", cfg.Data)
		if cfg.Cluster != nil {
			fmt.Fprintln(cmd.OutOrStdout(), `The cluster does not use it until "mayday migrate" has moved it to an empty prefix in etcd.`)
		}
		return err
	})
}
