package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/audit/export"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/mc"
)

// auditFlags are a query as it was typed.
type auditFlags struct {
	since, until, user, group string
	events                    []string
}

func auditCommand() *cobra.Command {
	var events []string
	for _, e := range audit.Events {
		events = append(events, string(e))
	}
	cmd := &cobra.Command{
		Use: "audit", Short: "List or export the audit trail, whether or not the server is running",
		Long: `List the audit trail, oldest first: each alert, emergency, cancellation and refusal,
and what became of each notice. The events are

  ` + strings.Join(events[:6], ", ") + ",\n  " + strings.Join(events[6:], ", ") + `.

A time is a date (2026-03-02, in UTC), an RFC 3339 time, or how long ago (90m, 7d).`,
		Example: `  mayday audit --since 1h --user unit-7
  mayday audit --event alert,alert-cancelled --format csv > alerts.csv`,
	}
	var f auditFlags
	flags := cmd.Flags()
	flags.StringVar(&f.since, "since", "", "only entries from this `time` on")
	flags.StringVar(&f.until, "until", "", "only entries before this `time`")
	flags.StringVar(&f.user, "user", "", "only entries in which this `user` has a part: an ID, or its part before the @")
	flags.StringVar(&f.group, "group", "", "only entries of this `group`")
	flags.StringSliceVar(&f.events, "event", nil, "only these `events`")
	format := flags.String("format", string(export.Text), "the `format`: text, jsonl or csv")
	completeWith(cmd, "event", events...)
	completeWith(cmd, "format", string(export.Text), string(export.JSONLines), string(export.CSV))
	return withConfig(cmd, func(_ string, cfg *config.Config) error {
		query, err := f.query(cfg.Site.Domain, time.Now())
		if err != nil {
			return err
		}
		out, err := export.New(cmd.OutOrStdout(), export.Format(*format))
		if err != nil {
			return fmt.Errorf("--format: %w", err)
		}
		source, err := reachStore(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		defer source.Close()
		err = audit.Read(source, query, time.Now, func(e audit.Entry) error {
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			return out.Write(e)
		})
		return errors.Join(err, out.Flush())
	})
}

func (f auditFlags) query(domain string, now time.Time) (q audit.Query, err error) {
	var errs [4]error
	q.Since, errs[0] = parseTime("--since", f.since, now)
	q.Until, errs[1] = parseTime("--until", f.until, now)
	q.User, errs[2] = parseID[mc.UserID]("--user", f.user, domain)
	q.Group, errs[3] = parseID[mc.GroupID]("--group", f.group, domain)
	for _, name := range f.events {
		if q.Events = append(q.Events, audit.Event(name)); !slices.Contains(audit.Events, audit.Event(name)) {
			return q, fmt.Errorf("--event: there is no event %q; the events are %s", name, audit.Events)
		}
	}
	if !q.Until.IsZero() && !q.Since.Before(q.Until) {
		return q, errors.New("--since must be before --until")
	}
	return q, errors.Join(errs[:]...)
}

func parseTime(flag, text string, now time.Time) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if ago, err := config.ParseSpan(text); err == nil {
		return now.Add(-ago), nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s: %q is not a time: write one such as 2026-03-02, 2026-03-02T09:14:00Z, 90m or 7d", flag, text)
}

// parseID does not look the ID up, as the trail outlasts users and groups.
func parseID[ID ~string](flag, text, domain string) (ID, error) {
	if text == "" {
		return "", nil
	}
	if !strings.Contains(text, ":") {
		if text = "sip:" + text; !strings.Contains(text, "@") {
			text += "@" + domain
		}
	}
	uri, err := mc.ParseURI(text)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	return ID(uri), nil
}
