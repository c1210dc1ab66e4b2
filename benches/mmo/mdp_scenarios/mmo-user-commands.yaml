# The sample command sequence of MDP-IRD B-9, for HEP-e: User-HK, an H dump, and L and M products.
# The telemetry is in packets.pcapng.
bench: mmo-mdp
set: {links: hep_e, duration: 22s, user_hk: false}
steps:
  - {at: 1s, target: mdp.dpu1, do: user, name: HK_ONESHOT, hex: "09"}
  - {at: 1s, target: mdp.dpu1, do: user, name: HK_SET, hex: "09 01"}
  - {at: 1s, target: mdp.dpu1, do: user, name: HK_STRT}
  - {at: 6.5s, target: mdp.dpu1, do: user, name: HK_STOP}
  - {at: 7s, target: mdp.dpu1, do: user, name: BUF_CLCT, hex: "09 00"}
  - {at: 9s, target: mdp.dpu1, do: user, name: TLM_H_DUMP, hex: "09 00 00 ffffffff 0000"}
  - {at: 10s, target: mdp.dpu1, do: user, name: BUF_CLCT, hex: "09 01"}
  - {at: 10s, target: mdp.dpu1, do: user, name: TLM_LM_STRT}
  - {at: 17s, target: mdp.dpu1, do: user, name: TLM_LM_STOP}
  - {at: 17s, target: mdp.dpu1, do: user, name: BUF_CLCT, hex: "09 00"}
expect:
  # One shot, three of HEP-e and one of the DPU, one H, one L and one M.
  - tm_products == 8
