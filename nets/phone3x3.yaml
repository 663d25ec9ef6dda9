# The telephone of phone2x2, where a view is undecided (M) about what it does not mention.
# Caller (first letter of a value) and callee (second) then contradict each other only on hanging up.
name: phone3x3
algebra: 3x3

variables:
  line: {values: [idle, dialtone, ringtone, ringing, talking, held], init: idle}

definitions:
  offhook: line in {dialtone, ringtone, talking}
  connected: line in {talking, held} or (line = ringtone and TM)

events:
  lift: {when: line = idle, do: {line: dialtone}, value: TM}
  dial: {when: line = dialtone, do: {line: ringtone}, value: TM}
  answered: {when: line = ringtone, do: {line: talking}, value: TM}
  give_up: {when: line = ringtone, do: {line: idle}, value: TM}
  ring: {when: line = idle, do: {line: ringing}, value: MT}
  fall_silent: {when: line = ringing or line = held, do: {line: idle}, value: MT}
  pick_up: {when: line = ringing or line = held, do: {line: talking}, value: MT}
  cut_off: {when: line = talking, do: {line: dialtone}, value: MT}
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
