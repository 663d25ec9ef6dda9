name: votes

variables:
  '"door[left].open"': false
  '"door[left].knocks"': {min: 0, max: 1, init: 0}
  '"door[right].open"': false
  '"door[right].knocks"': {min: 0, max: 1, init: 0}
  'votes{1}': false
  'votes{2}': false
  size(channel): {min: 0, max: 2, init: 0}
  channel[0]: {min: 1, max: 2, init: 1}
  channel[1]: {min: 1, max: 2, init: 1}
  sent: 0

events:
  '"knock[left]"':
    when: 'not "door[left].open" and "door[left].knocks" = 0'
    do:
      door[left].knocks: 1
  '"knock[right]"':
    when: 'not "door[right].open" and "door[right].knocks" = 0'
    do:
      door[right].knocks: 1
  send[1]:
    when: '"size(channel)" <= 1 and not "votes{1}" and sent >= 0 and sent <= 2'
    do:
      size(channel): '"size(channel)" + 1'
      sent: sent + 1
      channel[0]: 'if "size(channel)" = 0 then 1 else channel[0]'
      channel[1]: 'if "size(channel)" = 1 then 1 else channel[1]'
  send[2]:
    when: '"size(channel)" <= 1 and not "votes{2}" and sent >= 0 and sent <= 2'
    do:
      size(channel): '"size(channel)" + 1'
      sent: sent + 1
      channel[0]: 'if "size(channel)" = 0 then 2 else channel[0]'
      channel[1]: 'if "size(channel)" = 1 then 2 else channel[1]'
  receive[1]:
    when: '"size(channel)" >= 1 and channel[0] = 1 and (sent > 0 or pick(-1, false))'
    do:
      size(channel): '"size(channel)" - 1'
      channel[0]: channel[1]
      channel[1]: 1
      'votes{1}': true
  receive[2]:
    when: '"size(channel)" >= 1 and channel[0] = 2 and (sent > 0 or pick(-1, false))'
    do:
      size(channel): '"size(channel)" - 1'
      channel[0]: channel[1]
      channel[1]: 1
      'votes{2}': true

properties:
  counted:
    invariant: 'int("votes{1}") + int("votes{2}") <= sent'
  all:
    reachable: '"votes{1}" and "votes{2}"'
