# Example alerting rules for Prometheus. They expect a scrape job named "mayday".
groups:
  - name: mayday
    rules:
      - alert: MaydayDown
        expr: up{job="mayday"} == 0 or absent(up{job="mayday"})
        for: 30s
        labels: {severity: page}
        annotations:
          summary: A Mayday server does not answer, so it may be taking no alerts.

      - alert: MaydayNotReady
        expr: mayday_ready == 0
        for: 30s
        labels: {severity: page}
        annotations:
          summary: The node {{ $labels.instance }} runs and takes no requests. Its /readyz says why.

      - alert: MaydayStoreFailing
        expr: increase(mayday_commit_failures_total[2m]) > 0
        labels: {severity: page}
        annotations:
          summary: The store of {{ $labels.instance }} cannot be written, and alerts get 500.

      - alert: MaydayAlertsShed
        expr: increase(mayday_requests_shed_total{class!="ordinary"}[5m]) > 0 or increase(mayday_datagrams_dropped_total[5m]) > 0
        labels: {severity: page}
        annotations:
          summary: Alerts may have been refused or dropped for load at {{ $labels.instance }}.

      - alert: MaydayDeliverySlow
        expr: histogram_quantile(0.5, sum by (instance, le) (rate(mayday_last_delivery_seconds_bucket[10m]))) > 1
        labels: {severity: page}
        annotations:
          summary: Most alerts take over a second to reach their last recipient.

      - alert: MaydayNoticesUndelivered
        expr: mayday_notices_undelivered > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Notices have been owed for five minutes. "mayday audit --event deferred" says to whom.

      - alert: MaydayAlertOutstanding
        expr: mayday_alerts_outstanding > 0
        for: 30m
        labels: {severity: ticket}
        annotations:
          summary: There have been outstanding alerts for half an hour.

      - alert: MaydayCommitsSlow
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(mayday_commit_seconds_bucket[5m]))) > 0.25
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Commits are slow at {{ $labels.instance }}, and every alert waits for one.

      - alert: MaydayRefusals
        expr: sum by (instance, step) (rate(mayday_refusals_total[5m])) > 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: The step {{ $labels.step }} keeps refusing requests. "mayday audit --event refused" says whose.

      - alert: MaydayOutOfMediaPorts
        expr: increase(mayday_media_port_failures_total[5m]) > 0
        labels: {severity: page}
        annotations:
          summary: Calls at {{ $labels.instance }} find no media ports.

      - alert: MaydayAuditFailing
        expr: increase(mayday_audit_failures_total[10m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: The audit trail of {{ $labels.instance }} cannot be written or trimmed.

      - alert: MaydayPanic
        expr: increase(mayday_panics_total[10m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: A request met a bug at {{ $labels.instance }}. The log has its stack.
