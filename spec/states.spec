# The state machines of annex G. The first state is the initial one. A
# transition names the kinds of trigger that may cause it, and the generator
# refuses a step that could make any other.

machine emergency-state  G.1  video MVES  ptt MES   # whether the user's life is at risk
  states clear set
  clear -> set    on event request 2xx
  set   -> clear  on event request

machine in-progress-emergency  G.2  video IPEG  ptt IPEG   # whether the controlling function holds the group to be in an emergency
  states no-emergency in-progress
  no-emergency -> in-progress   on request
  in-progress  -> no-emergency  on request expiry
  in-progress  -> no-emergency  on event failure   # a regroup ends

machine emergency-group-state  G.3  video MVEG  ptt MEG   # a client's view of the group's emergency
  states no-emergency in-progress cancel-pending confirm-pending
  no-emergency cancel-pending -> confirm-pending  on event
  in-progress                 -> cancel-pending   on event
  no-emergency confirm-pending -> in-progress   on request 2xx
  cancel-pending               -> in-progress   on request 2xx failure event
  in-progress cancel-pending   -> no-emergency  on request 2xx
  confirm-pending              -> no-emergency  on request 2xx failure event
  in-progress cancel-pending   -> no-emergency  on failure   # the client had missed the end of its regroup

machine emergency-call-state  G.4  video MVEGC  ptt MEGC   # a client's own emergency call on the group
  states capable requested granted
  capable           -> requested  on event
  capable requested -> granted    on 2xx
  requested         -> capable    on request 2xx failure event
  granted           -> capable    on request 2xx failure

machine alert-state  G.5  video MVEA  ptt MEA   # a client's own alert to the group
  states no-alert confirm-pending initiated cancel-pending
  no-alert initiated cancel-pending  -> confirm-pending  on event
  no-alert confirm-pending initiated -> cancel-pending   on event
  confirm-pending -> initiated  on 2xx failure request event
  confirm-pending -> no-alert   on 2xx failure request event
  cancel-pending  -> initiated  on 2xx failure request event
  cancel-pending  -> no-alert   on 2xx failure request event
  no-alert        -> initiated  on request 2xx
  initiated       -> no-alert   on request 2xx
  initiated       -> no-alert   on failure   # the client had missed the end of its regroup

machine peril-group-state  G.7  video MVIG  ptt MIG   # a client's view of the group's imminent peril
  states no-imminent-peril in-progress cancel-pending confirm-pending
  no-imminent-peril cancel-pending  -> confirm-pending    on event
  in-progress                       -> cancel-pending     on event
  no-imminent-peril confirm-pending -> in-progress        on request 2xx
  cancel-pending                    -> in-progress        on request 2xx failure event
  in-progress                       -> no-imminent-peril  on request 2xx
  in-progress                       -> no-imminent-peril  on failure   # the client had missed the end of its regroup
  cancel-pending                    -> no-imminent-peril  on request 2xx failure
  confirm-pending                   -> no-imminent-peril  on request 2xx failure event

machine peril-call-state  G.8  video MVIGC  ptt MIGC   # a client's own imminent peril call on the group
  states capable requested granted
  capable           -> requested  on event
  capable requested -> granted    on 2xx
  requested         -> capable    on request 2xx failure event
  granted           -> capable    on request 2xx failure

machine private-priority-state  G.10  video MVEPP  ptt MEPP   # a client's view of the emergency between its user and another
  states no-emergency in-progress cancel-pending confirm-pending
  no-emergency cancel-pending -> confirm-pending  on event
  in-progress                 -> cancel-pending   on event
  no-emergency confirm-pending -> in-progress   on request 2xx failure
  cancel-pending               -> in-progress   on request 2xx failure event control
  in-progress cancel-pending   -> no-emergency  on request 2xx failure control
  confirm-pending              -> no-emergency  on request 2xx failure event control

machine private-call-state  G.11  video MVEPC  ptt MEPC   # a client's own emergency call to a user
  states capable requested granted
  capable           -> requested  on event
  capable requested -> granted    on request 2xx
  requested         -> capable    on request 2xx failure event control
  granted           -> capable    on request 2xx failure control

machine private-alert-state  G.12  video MVPEA  ptt MPEA   # a client's own alert to a user
  states no-alert confirm-pending initiated cancel-pending
  no-alert  -> confirm-pending  on event
  initiated -> cancel-pending   on event
  no-alert confirm-pending -> initiated  on request 2xx
  cancel-pending           -> initiated  on request 2xx failure event control
  initiated cancel-pending -> no-alert   on request 2xx
  confirm-pending          -> no-alert   on request 2xx failure event control
