# What a client lets its user ask for. One that holds no profile asks anyway,
# and leaves the decision to the controlling function.

clause Authorisation  video 6.2.8.1.6  ptt 6.2.8.1.6  at client   # authorisation for initiating or cancelling an emergency alert
procedure raise(target: group) gives flag
  +unprovisioned) if not provisioned: give true
  1) if not user-allows(activate-emergency-alert): give false
  2)
    a) if dedicated-group is present: give dedicated-group is target or Above(dedicated-group) is target
    # The client has no document for a regroup, and a temporary group's rights are its constituents'.
    +regroup) if regroup(target) is present or constituents(target) is present: give true
    b) give group-allows(target, emergency-alert)

procedure cancel gives flag
  ~right) give not provisioned or user-allows(cancel-emergency-alert)


clause MayEndEmergency  video 6.2.8.1.7  ptt 6.2.8.1.7  at client   # authorisation for cancelling a group's in-progress emergency
procedure gives flag
  +unprovisioned) if not provisioned: give true
  # MCPTT leaves this to local policy. Ours is MCVideo's rule.
  1) [ptt ~policy)] if user-allows(cancel-group-emergency): give true
  2) [ptt ~otherwise)] give false


clause MayCall  video 6.2.8.1.8  ptt 6.2.8.1.8  at client   # authorisation for originating a priority group call
procedure emergency(target: group) gives flag
  +unprovisioned) if not provisioned: give true
  1) if user-allows(emergency-group-call):
    a) if emergency-group is present: give emergency-group is target or Above(emergency-group) is target
    b) give true
  ~otherwise) give false

procedure peril(target: group) gives flag
  +unprovisioned) if not provisioned: give true
  1) if user-allows(imminent-peril-call):
    a) if peril-group is present: give peril-group is target or Above(peril-group) is target
    b) give true
  ~otherwise) give false


clause MayEndPeril  video 6.2.8.1.10  ptt 6.2.8.1.10  at client   # authorisation for cancelling an imminent peril
procedure gives flag
  1) if not provisioned or user-allows(cancel-imminent-peril): give true
  2) give false
