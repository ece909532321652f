# What every case in this folder may use.
profile standard "24.281" "24.379"
profile media-standard "24.581" "24.380"
type uri  text URI
type user text UserID within uri
enum role
  peer
enum method
  message invite control
enum control
  none hello
enum indication
  news
machine light G.1 video L ptt L
  states red green amber
  red -> green on request
warning 120 "both"
warning 136 [ptt] "one"
policy lenient on
element alert-ind: indicator
element receipt: indicator [ptt]
field method: method
field control: control
field status: status
field warning: warning
field target: uri
field sender: user
field a: flag
field b: flag
field n: count
field limit: count
role r
