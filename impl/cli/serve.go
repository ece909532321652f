package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "serve", Short: "Run the participating and controlling functions until SIGTERM"}
	var level slog.Level
	cmd.Flags().TextVar(&level, "log-level", slog.LevelInfo, "the least `level` to log: debug, info, warn or error")
	format := cmd.Flags().String("log-format", "text", "the log's `format`: text or json")
	return withConfig(cmd, func(_ string, cfg *config.Config) error {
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
		return serve(cmd.Context(), cfg, log)
	})
}

// serve runs a server until the context ends.
func serve(ctx context.Context, cfg *config.Config, log *slog.Logger) (err error) {
	db, err := store.Open(cfg.Data)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	s, err := server.Start(cfg, server.Options{Store: db, Log: log})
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
	for _, warning := range cfg.Warnings {
		log.Warn("the site is doubtful", "cause", warning)
	}
	users, groups := cfg.Site.Size()
	log.Info("serving", "sip", strings.Join(sip, ","), "http", http, "users", users, "groups", groups)
	<-ctx.Done()
	log.Info("stopping")
	return s.Close()
}
