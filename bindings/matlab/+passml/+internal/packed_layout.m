function values = packed_layout(layout, opened)
%PACKED_LAYOUT A layout, or one for each drop or slot. With one antenna, MATLAB leaves out the last axis.
    if opened.antennas == 1 && isnumeric(layout) && mod(numel(layout), opened.waveguides) == 0 && ~isempty(layout)
        values = reshape(passml.internal.packed(layout, 'layout', false), 1, opened.waveguides, []);
    else
        values = passml.internal.packed(layout, 'layout', false);
    end
end
