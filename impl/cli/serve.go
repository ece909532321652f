package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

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
	return withConfig(cmd, func(_ string, cfg *config.Config) (err error) {
		var log *slog.Logger
		switch options := (&slog.HandlerOptions{Level: level}); *format {
		case "text":
			log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
		case "json":
			log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
		default:
			return fmt.Errorf("--log-format is text or json, not %q", *format)
		}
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
		log.Info("serving", "sip", strings.Join(sip, ","), "http", http, "users", len(cfg.Site.Users), "groups", len(cfg.Site.Groups))
		<-cmd.Context().Done()
		log.Info("stopping")
		return s.Close()
	})
}
