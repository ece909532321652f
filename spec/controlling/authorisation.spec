# Who may raise and cancel. A right that no document grants is denied.

clause MayAlert  video 6.3.3.1.12.1  ptt 6.3.3.1.13.1  at controlling   # authorisation for initiating an emergency alert
procedure gives flag
  1) if user-allows(sender, activate-emergency-alert):
    a) if dedicated-group(sender) is present:
      i)  if dedicated-group(sender) is not group: give false
      ii) give group-allows(emergency-alert)
    b) give group-allows(emergency-alert)
  ~otherwise) give false

procedure private(raiser: user, other: user) gives flag
  1) if user-allows(raiser, activate-emergency-alert):
    a) if alert-recipient(raiser) is present: give alert-recipient(raiser) is other
    b) give true
  ~otherwise) give false


clause MayCancelAlert  video 6.3.3.1.12.3  ptt 6.3.3.1.13.3  at controlling   # authorisation for cancelling an emergency alert
procedure gives flag
  1) if user-allows(sender, cancel-emergency-alert): give true
  2) give false


clause MayEndEmergency  video 6.3.3.1.12.4  ptt 6.3.3.1.13.4  at controlling   # authorisation for cancelling an emergency call
procedure gives flag
  ~asked) if in.emergency-ind is not false: give false
  +transmitting) if EmergencySpeaks: give false
  # MCPTT leaves this to local policy. Ours is MCVideo's rule.
  1) [ptt ~policy)] if user-allows(sender, cancel-group-emergency): give true
  2) [ptt ~otherwise)] give false

procedure private gives flag
  1) if user-allows(sender, cancel-private-emergency-call): give true
  2) give false
