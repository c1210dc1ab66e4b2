# MEA goes from science through engineering mode M4 and mode M1, and back with another energy table.
# CNT1_SET 00 02 passes a command to the sensor. The task must be told of the new table too.
bench: mmo-mea
set: {duration: 150s, dump: 0s, data_mode: sci4, multi_spin: snapshot}
steps:
  - {at: 21s, target: mdp.mea1.task, do: command, name: DATA_MODE, hex: "01 00"}
  - {at: 21s, target: mdp.mea1.task, do: command, name: CNT1_SET, hex: "00 02 01 04"}
  - {at: 91s, target: mdp.mea1.task, do: command, name: CNT1_SET, hex: "00 02 01 01"}
  - {at: 101s, target: mdp.mea1.task, do: command, name: CNT1_SET, hex: "00 02 02 02"}
  - {at: 106s, target: mdp.mea1.task, do: command, name: SET_ETBL, hex: "00 02"}
  - {at: 113s, target: mdp.mea1.task, do: command, name: CNT1_SET, hex: "00 02 01 02"}
expect:
  - mea1.task_errors == 0
