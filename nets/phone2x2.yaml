# A telephone as the caller (first letter of a value) and the callee (second) describe it, after
# Section 8.3 of Chechik et al.; their study in kind. Each view denies what it does not mention.
# For the caller, hanging up ends a call and the ring tone is a connection; the callee's line is held.
name: phone2x2
algebra: 2x2

variables:
  line: {values: [idle, dialtone, ringtone, ringing, talking, held], init: idle}

definitions:
  offhook: line in {dialtone, ringtone, talking}
  connected: line in {talking, held} or (line = ringtone and TF)

events:
  lift: {when: line = idle, do: {line: dialtone}, value: TF}
  dial: {when: line = dialtone, do: {line: ringtone}, value: TF}
  answered: {when: line = ringtone, do: {line: talking}, value: TF}
  give_up: {when: line = ringtone, do: {line: idle}, value: TF}
  ring: {when: line = idle, do: {line: ringing}, value: FT}
  fall_silent: {when: line = ringing or line = held, do: {line: idle}, value: FT}
  pick_up: {when: line = ringing or line = held, do: {line: talking}, value: FT}
  cut_off: {when: line = talking, do: {line: dialtone}, value: FT}
  replace: {when: line = dialtone, do: {line: idle}}
  hang_up: {when: line = talking, do: {line: idle}, value: TF}
  hold: {when: line = talking, do: {line: held}, value: FT}
  stay: {}

properties:
  can_hang_up:
    ctl: AG (connected -> EX not offhook)
  pick_up_first:
    ctl: AG (not connected -> not E[not offhook U connected and not offhook])
  hanging_up_disconnects:
    ctl: AG (offhook and connected -> AX (not offhook -> not connected))
