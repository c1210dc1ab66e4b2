# A dense plasma makes the MEA task lower both g-factors, and a thin one raises them again.
bench: mmo-mea
set: {duration: 150s, dump: 0s}
steps:
  - {at: 1s, target: mdp.mea1.task, do: command, name: SND_GF_AUT, hex: "02 01"}
  - {at: 1s, target: mdp.mea2.task, do: command, name: SND_GF_AUT, hex: "02 01"}
  - {at: 10s, target: plasma, do: set, density: 200, potential: 4V}
  - {at: 70s, target: plasma, do: set, density: 0.01, potential: 0V}
expect:
  - mea1.g_level == 0
  - mea2.g_level == 0
