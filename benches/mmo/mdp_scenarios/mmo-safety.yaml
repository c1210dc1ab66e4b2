# MEA1 loses its link and enters safety mode 10 s later; MDM is ordered there and loses power at once.
bench: mmo-mdp
set: {links: "mea1, mdm", duration: 14s}
steps:
  - {at: 1s, target: mdp.mea1, do: disable, for: 11s}
  - {at: 13s, target: mdm, do: safety}
expect:
  - mea1.safety_ps >= 11s
  - mea1.safety_ps < 11.001s
  - mea1.off_ps == null
  - mdm.off_ps > 13s
