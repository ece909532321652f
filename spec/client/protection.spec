clause CheckProtection  at client   # the refusals of 6.6.3.4.2 and 6.6.2.4.2, as at the participating function; a client that requires protection requires both kinds
procedure
  1) if in.integrity is failed: reject 403 warning 139
  2) if in.integrity is lacking and policy require-protection: reject 403 warning 139
  3) if in.confidentiality is failed: reject 403 warning 140
  4) if (in.confidentiality is lacking or in.confidentiality is partial) and policy require-protection: reject 403 warning 140
