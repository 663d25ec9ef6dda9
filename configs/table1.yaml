# Table 1 of Wan and Ciardo, "Symbolic state-space generation of asynchronous systems using extensible
# decision diagrams": its sizes, its eleven methods and, as far as they are known, its levels.
# See docs/papers/methods.md. The paper allows 600 s a cell.
# Expected counts come from the closed form in each family's file, or else from a separate count of the
# family's source, which for dme and slot is known to 13 digits. The paper's bitshift 6 is read as 16.
# A family marked inferred was chosen to fit the paper's counts, so its times are not comparable.
methods: [paper, default]
timeout: 30
repeats: 5
repeat_under: 1
models:
  - model: bitshift  # inferred
    parameters: {N: [16, 256]}
    expected:
      N=16: 262144
      N=256: 463168356949264781694283940034751631413079938662562256157830336031652518559744
  - model: bittoggle  # inferred
    parameters: {N: [100, 200]}
    expected:
      N=100: 1267650600228229401496703205376
      N=200: 1606938044258990275541962092341162602522202993782792835301376
  - model: bqueue
    parameters: {N: [50, 100]}
    expected:
      N=50: 4573275876
      N=100: 270661103001
  - model: bubsort  # inferred
    parameters: {N: [11, 15]}
    expected:
      N=11: 39916800
      N=15: 1307674368000
  - model: dme
    orders: levels/dme.yaml
    parameters: {N: [50, 80]}
    expected:
      N=50: 6.307066000889e48
      N=80: 8.592953004049e76
  - model: fms
    parameters: {N: [10, 20]}
    expected:
      N=10: 2501413200
      N=20: 6029168852784
  - model: ftolerant
    parameters: {N: [10, 30]}
    expected:
      N=10: 295510318559209127792305152
      N=30: 6472025630694630198322033609615374182042924788360180200802732511998246442237952
  - model: kanban
    orders: levels/kanban.yaml
    parameters: {N: [10, 50]}
    expected:
      N=10: 1005927208
      N=50: 10425941194901336
  - model: knight
    parameters: {N: [5, 6]}
    expected:
      N=5: 67603900
      N=6: 163352435400
  - model: intshift  # inferred
    parameters: {N: [32, 45]}
    expected:
      N=32: 93536104789177786765035829293842113257979682750464
      N=45: 22325728000620703094518426415587142077007752334338874788954854011535644531250
  - model: leader
    orders: levels/leader.yaml
    parameters: {N: [8, 10]}
    expected:
      N=8: 304944695
      N=10: 50263470426
  - model: phils
    orders: levels/phils.yaml
    parameters: {N: [50, 100]}
    expected:
      N=50: 22291846172619859445381409012498
      N=100: 496926405783746676393791436882468230898067489522034699520200002
  - model: polling  # inferred
    parameters: {N: [15, 30]}
    expected:
      N=15: 33506781227636490240
      N=30: 32504254588161833303077499212464668057816715930
  - model: queen
    parameters: {N: [12, 13]}
    expected:
      N=12: 856189
      N=13: 4674890
  - model: rips  # does not give the paper's counts
    parameters: {N: [5, 10]}
  - model: robin
    orders: levels/robin.yaml
    parameters: {N: [100, 200]}
    expected:
      N=100: 285221385051351615336758221209600
      N=200: 723122119916545623993882941553523171134991347202256775885619200
  - model: slot
    parameters: {N: [50, 70]}
    expected:
      N=50: 1.723762462576e52
      N=70: 3.128468322993e73
  - model: swapper  # inferred
    parameters: {N: 20}
    expected: 131282408400
  - model: swapper
    parameters: {N: 100}
    methods: [B-FR, B-QFI, B-EQFI, V-FR, V-QFI, V-EQFI, E-QFI, default]
    expected: 89651994709013149668717007007410063242083752153874590932000
  - model: swapper  # the paper needs 300 s for these, so they have its limit
    parameters: {N: 100}
    methods: [CV-FR, CV-QFI, CV-EQFI, CE-QFI]
    timeout: 600
    expected: 89651994709013149668717007007410063242083752153874590932000
