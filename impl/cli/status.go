package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "status", Short: "List the outstanding alerts, whether or not the server is running",
		Long: `List the outstanding alerts. A running server is asked at its http.listen, and
otherwise the store is read. It needs no password, but the right to read the site's files.`,
		Example: `  mayday status --config site/mayday.yaml
  mayday status --config site/mayday.yaml --json`,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the JSON of "+api.AlertsPath)
	return withConfig(cmd, func(_ string, cfg *config.Config) error {
		alerts, running, err := currentAlerts(cmd.Context(), cfg, cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		if !running {
			fmt.Fprintln(cmd.ErrOrStderr(), "The server is not running. This is what its store holds.")
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(alerts)
		}
		return printAlerts(cmd.OutOrStdout(), alerts)
	})
}

// currentAlerts reads the store or, if a server holds that, asks the server.
func currentAlerts(ctx context.Context, cfg *config.Config, notes io.Writer) (alerts []api.Alert, running bool, err error) {
	if cfg.Cluster != nil {
		return clusterAlerts(ctx, cfg, notes)
	}
	db, err := store.OpenReadOnly(cfg.Data)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		fmt.Fprintf(notes, "There is no store in %s: no server has run on this site yet.\n", cfg.Data)
		return []api.Alert{}, false, nil
	case errors.Is(err, store.ErrLocked):
		alerts, err = askServer(ctx, cfg)
		return alerts, true, err
	case err != nil:
		return nil, false, err
	}
	defer db.Close()
	alerts, err = server.StoredAlerts(cfg, db)
	return alerts, false, err
}

func askServer(ctx context.Context, cfg *config.Config) (alerts []api.Alert, err error) {
	if cfg.HTTP.Port() == 0 {
		return nil, errors.New("a server is using the store, and http.listen gives no port at which to ask it")
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if alerts, err = api.LocalAlerts(ctx, cfg.HTTP, cfg.Data); err != nil {
		return nil, fmt.Errorf("a server is using the store, and does not answer: %w", err)
	}
	return alerts, nil
}

func printAlerts(w io.Writer, alerts []api.Alert) error {
	if len(alerts) == 0 {
		_, err := fmt.Fprintln(w, "No alert is outstanding.")
		return err
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RAISED\tSERVICE\tGROUP\tUSER\tORGANIZATION\tPOSITION")
	for _, a := range alerts {
		position := "unknown"
		if a.Position != nil {
			position = fmt.Sprintf("%.5f, %.5f", a.Position.Latitude, a.Position.Longitude)
		}
		user := string(a.User)
		if a.Alias != "" {
			user += " as " + string(a.Alias)
		}
		group := string(a.Group)
		if a.Called != "" {
			group = "private to " + string(a.Called)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", a.Raised.Format(time.RFC3339), a.Service, group, user, a.Organization, position)
	}
	return table.Flush()
}
