<linker>
  <assembly fullname="PassML.Inference">
    <resource name="kdl.onnx" action="remove" />
    <resource name="kdl.grad.onnx" action="remove" />
    <resource name="kdl-csi.onnx" action="remove" />
    <resource name="kdl-csi.grad.onnx" action="remove" />
    <resource name="kdl-scheduler.onnx" action="remove" />
    <resource name="kdl-scheduler.grad.onnx" action="remove" />
    <resource name="placer.onnx" action="remove" />
    <resource name="predictor.onnx" action="remove" />
  </assembly>
</linker>
