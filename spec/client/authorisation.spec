# What a client lets its user ask for. One that holds no profile asks anyway,
# and leaves the decision to the controlling function.

clause Authorisation  video 6.2.8.1.6  ptt 6.2.8.1.6  at client   # authorisation for initiating or cancelling an emergency alert
procedure raise(target: group) gives flag
  +unprovisioned) if not provisioned: give true
  1) if not user-allows(activate-emergency-alert): give false
  2)
    a) if dedicated-group is present: give dedicated-group is target
    b) give group-allows(target, emergency-alert)

procedure cancel gives flag
  ~right) give not provisioned or user-allows(cancel-emergency-alert)


clause MayEndEmergency  video 6.2.8.1.7  ptt 6.2.8.1.7  at client   # authorisation for cancelling a group's in-progress emergency
procedure gives flag
  +unprovisioned) if not provisioned: give true
  # MCPTT leaves this to local policy. Ours is MCVideo's rule.
  1) [ptt ~policy)] if user-allows(cancel-group-emergency): give true
  2) [ptt ~otherwise)] give false
