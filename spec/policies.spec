# Where the standard says "may" or "can", a policy decides. A site can change each.

policy shed-load                 on   # a congested function refuses requests with 500 and Retry-After
policy alerts-despite-congestion on   # a congested function still takes a request that raises an alert or an emergency
policy alerts-beyond-n2          off  # an alert is accepted even if its implicit affiliation exceeds N2
policy sign-on-without-token     on   # registering from the identity in a user's profile signs that user on
policy preferred-identity        on   # a client sends P-Preferred-Identity

enum user-right   # an allow-* element of a user profile (TS 24.484)
  activate-emergency-alert cancel-emergency-alert cancel-group-emergency emergency-group-call
  imminent-peril-call cancel-imminent-peril private-call emergency-private-call
  cancel-private-emergency-call automatic-commencement regroup
  request-affiliated-groups request-to-affiliate-other-users query-functional-alias-other-user takeover-functional-alias-other-user
  manual-commencement force-auto-answer request-first-to-answer-call failure-restriction

enum group-right   # what a group document allows its members (TS 24.481)
  emergency-alert emergency-call imminent-peril-call initiate-conference join-handling conference-state
