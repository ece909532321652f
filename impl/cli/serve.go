package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the server until SIGTERM; SIGHUP reloads the site",
		Long: `Serve MCPTT and MCVideo over SIP, and the console, the API and the metrics over HTTP.
The log goes to standard error, and says "serving" once requests are taken.

SIGHUP reloads the site; if that is invalid, the old one stays. SIGTERM or SIGINT ends
the calls and stops the server. Alerts and undelivered notices stay in the store.`,
		Example: `  mayday serve --config site/mayday.yaml
  mayday serve --config site/mayday.yaml --log-level debug --log-format json`,
	}
	var level slog.Level
	cmd.Flags().TextVar(&level, "log-level", slog.LevelInfo, "the least `level` to log: debug, info, warn or error")
	format := cmd.Flags().String("log-format", "text", "the log's `format`: text or json")
	completeWith(cmd, "log-level", "debug", "info", "warn", "error")
	completeWith(cmd, "log-format", "text", "json")
	return withConfig(cmd, func(path string, cfg *config.Config) error {
		signal.Ignore(syscall.SIGPIPE) // The server outlives the reader of its log.
		out := newSpool(cmd.ErrOrStderr())
		var log *slog.Logger
		switch options := (&slog.HandlerOptions{Level: level}); *format {
		case "text":
			log = slog.New(slog.NewTextHandler(out, options))
		case "json":
			log = slog.New(slog.NewJSONHandler(out, options))
		default:
			return fmt.Errorf("--log-format is text or json, not %q", *format)
		}
		go out.run(func(lines int64) { log.Warn("the log was not read fast enough", "lost", lines) })
		defer out.close()
		return serve(cmd.Context(), path, cfg, log)
	})
}

// ballast counts as live heap, so that a small site is not collected after every
// few alerts. A large site is its own ballast.
func ballast(users int) []byte {
	const leastHeap, perUser = 16 << 20, 2 << 10
	return make([]byte, max(0, leastHeap-users*perUser))
}

// serve runs a server until the context ends.
func serve(ctx context.Context, path string, cfg *config.Config, log *slog.Logger) (err error) {
	users, groups := cfg.Site.Size()
	defer runtime.KeepAlive(ballast(users))
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	options := server.Options{Log: log}
	if cfg.Cluster == nil {
		db, failed := store.Open(cfg.Data)
		if failed != nil {
			return failed
		}
		defer func() { err = errors.Join(err, db.Close()) }()
		if unshare, err := db.Share(); err != nil {
			log.Warn("audit and backup cannot reach this server while it runs", "error", err)
		} else {
			defer unshare()
		}
		options.Store, options.Trail = db, db
	} else if store.Exists(cfg.Data) {
		log.Warn(`a node does not use the embedded store: remove it once "mayday migrate" has moved it`, "data", cfg.Data)
	}
	s, err := server.Start(cfg, options)
	if err != nil {
		return err
	}
	var sip []string
	for _, addr := range s.SIPAddrs() {
		sip = append(sip, addr.String())
	}
	http := "off"
	if s.HTTPAddr().IsValid() {
		http = s.HTTPAddr().String()
	}
	log.Info("serving", "sip", strings.Join(sip, ","), "http", http, "users", users, "groups", groups)
	warn(cfg, log)
	tellManager("READY=1", log)
	for {
		// Reading a site takes several times the memory that it then needs, which an idle server would keep for minutes.
		go debug.FreeOSMemory()
		select {
		case <-hangups:
			reload(ctx, s, path, log)
		case err := <-s.Failed():
			return errors.Join(err, s.Close())
		case <-ctx.Done():
			log.Info("stopping")
			tellManager("STOPPING=1", log)
			return s.Close()
		}
	}
}

func warn(cfg *config.Config, log *slog.Logger) {
	for _, warning := range cfg.Warnings {
		log.Warn("the site is doubtful", "cause", warning)
	}
}

// maxLoggedProblems leaves the rest of a long list to "mayday check".
const maxLoggedProblems = 20

func reload(ctx context.Context, s *server.Server, path string, log *slog.Logger) {
	var waiting []string
	cfg, err := config.Load(path)
	if err == nil {
		waiting, err = s.Reload(ctx, cfg)
	}
	if err != nil {
		problems := strings.Split(err.Error(), "\n")
		for _, problem := range problems[:min(len(problems), maxLoggedProblems)] {
			log.Error("the site was not reloaded, and the old one stays", "cause", problem)
		}
		return
	}
	users, groups := cfg.Site.Size()
	log.Info("reloaded", "users", users, "groups", groups)
	if warn(cfg, log); len(waiting) > 0 {
		log.Warn("some changes need a restart", "keys", strings.Join(waiting, ", "))
	}
}
